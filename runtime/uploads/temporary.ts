import { mkdtempSync, rmSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

const WHOLE = { recursive: true, force: true };

const left = new Set<string>();

process.on("exit", () => left.forEach((path) => rmSync(path, WHOLE)));

export interface Temporary {
  readonly path: string;
  readonly remove: () => Promise<void>;
}

/** A folder that goes with the process at the latest. */
export function temporaryFolder(prefix: string): Temporary {
  const path = mkdtempSync(join(tmpdir(), prefix));
  left.add(path);
  return { path, remove: () => rm(path, WHOLE).then(() => void left.delete(path)) };
}
