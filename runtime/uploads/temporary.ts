import { mkdtempSync, rmSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

const WHOLE = { recursive: true, force: true };

/** What Windows answers for a folder with an open file. The SQLite driver closes its file only when it is collected. */
const STILL_OPEN = new Set(["EBUSY", "EPERM", "ENOTEMPTY"]);

const left = new Set<string>();

process.on("exit", () => {
  for (const path of left) {
    try {
      rmSync(path, WHOLE);
    } catch {
      // A folder that stays behind must not change the exit code, or keep the others.
    }
  }
});

export interface Temporary {
  readonly path: string;
  readonly remove: () => Promise<void>;
}

async function remove(path: string): Promise<void> {
  try {
    await rm(path, WHOLE);
    left.delete(path);
  } catch (error) {
    if (!STILL_OPEN.has((error as NodeJS.ErrnoException).code ?? "")) throw error;
  }
}

/** A folder that is removed on request or, failing that, when the process exits. */
export function temporaryFolder(prefix: string): Temporary {
  const path = mkdtempSync(join(tmpdir(), prefix));
  left.add(path);
  return { path, remove: () => remove(path) };
}
