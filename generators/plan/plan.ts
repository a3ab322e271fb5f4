// Compares the files that a spec asks for with those on disk. Nothing here writes.

import { GENERATED, HEADER, PATHS, type Output } from "../output.ts";
import type { ProjectFiles } from "../spec/load.ts";
import type { Problems } from "../spec/problems.ts";
import { formatted, sourceHash } from "./format.ts";
import {
  hashOf,
  isManifest,
  MANIFEST_FORMAT,
  MANIFEST_PATH,
  manifestText,
  normalized,
  parseManifest,
  type FileRecord,
} from "./manifest.ts";
import { findOrphans, type Orphan } from "./orphans.ts";

export interface Disk extends ProjectFiles {
  exists(path: string): boolean;
  /** `undefined` if there is no such file. */
  text(path: string): string | undefined;
}

export interface Write {
  readonly path: string;
  readonly text: string;
  readonly owner: Output["owner"];
}

export interface Plan {
  readonly created: readonly Write[];
  readonly updated: readonly Write[];
  readonly removed: readonly string[];
  readonly orphans: readonly Orphan[];
  /** Absent if it stays as it is. */
  readonly manifest?: {
    /** Written first. It vouches for the old and the new files, so that a run may be cut short. */
    readonly during: string;
    readonly after: string;
  };
}

export interface PlanOptions {
  readonly force: boolean;
  /** Told how many of the outputs are settled. */
  readonly progress?: (done: number, total: number) => void;
}

const MARK = HEADER.slice("// ".length);

class Planner {
  readonly created: Write[] = [];
  readonly updated: Write[] = [];
  readonly records: FileRecord[] = [];
  private readonly known = new Map<string, FileRecord[]>();
  private readonly disk: Disk;
  private readonly force: boolean;
  private readonly problems: Problems;

  constructor(known: readonly FileRecord[], disk: Disk, force: boolean, problems: Problems) {
    for (const record of known)
      this.known.set(record.path, [...(this.known.get(record.path) ?? []), record]);
    this.disk = disk;
    this.force = force;
    this.problems = problems;
  }

  async add(output: Output): Promise<void> {
    const { path, owner } = output;
    if (owner === "user") {
      if (!this.disk.exists(path))
        this.created.push({ path, owner, text: await formatted(output) });
      return;
    }
    const source = sourceHash(output);
    const current = this.current(path);
    const intact = this.intactRecords(path, current);
    const text =
      current !== undefined && intact.some((record) => record.source === source)
        ? current
        : await formatted(output);
    this.records.push({ path, hash: hashOf(text), source });
    if (current === undefined) this.created.push({ path, owner, text });
    else if (text !== current && (intact.length > 0 || this.mayReplace(path, current)))
      this.updated.push({ path, owner, text });
  }

  /** The files of the last run that this one does not ask for. */
  stale(): string[] {
    const kept = new Set(this.records.map(({ path }) => path));
    return [...this.known.keys()].filter((path) => {
      const current = kept.has(path) ? undefined : this.current(path);
      if (current === undefined) return false;
      if (this.intactRecords(path, current).length > 0) return true;
      // With no mark, it may have become the user's: it is forgotten, not removed.
      return (
        (current.includes(MARK) || (path.startsWith(`${GENERATED}/`) && path.endsWith(".json"))) &&
        this.mayReplace(path, current)
      );
    });
  }

  private current(path: string): string | undefined {
    const text = this.disk.text(path);
    return text === undefined ? undefined : normalized(text);
  }

  private intactRecords(path: string, current: string | undefined): FileRecord[] {
    const hash = current === undefined ? undefined : hashOf(current);
    return (this.known.get(path) ?? []).filter((record) => record.hash === hash);
  }

  /** JSON has no place for a mark, so without a manifest it goes by the file beside it. */
  private wasGenerated(path: string, current: string): boolean {
    if (this.known.has(path) || current.includes(MARK)) return true;
    return (
      this.known.size === 0 &&
      path.startsWith(`${GENERATED}/`) &&
      path.endsWith(".json") &&
      this.disk.text(PATHS.index)?.includes(MARK) === true
    );
  }

  private mayReplace(path: string, current: string): boolean {
    if (!this.wasGenerated(path, current)) {
      this.problems.add(
        "file-exists",
        path,
        "Whelk needs this path, but did not write the file that is there. Move or remove it.",
      );
      return false;
    }
    const cause = /^<{7} /m.test(current)
      ? "has a merge conflict"
      : "has changed since Whelk wrote it";
    if (!this.force)
      this.problems.add(
        "edited-file",
        path,
        `This generated file ${cause}. Move what you want to keep, then run "whelk generate --force".`,
      );
    return this.force;
  }
}

export async function planChanges(
  outputs: readonly Output[],
  disk: Disk,
  options: PlanOptions,
  problems: Problems,
): Promise<Plan | undefined> {
  const oldText = disk.text(MANIFEST_PATH);
  if (oldText?.trim() && !isManifest(oldText)) {
    return problems.add(
      "file-exists",
      MANIFEST_PATH,
      "Whelk needs this path, but did not write the file that is there. Move or remove it.",
    );
  }
  const old = parseManifest(oldText ?? "");
  if (old.format > MANIFEST_FORMAT)
    return problems.add(
      "unsupported",
      MANIFEST_PATH,
      "A later version of Whelk wrote this folder. Upgrade Whelk.",
    );
  const planner = new Planner(old.files, disk, options.force, problems);
  for (const [index, output] of outputs.entries()) {
    await planner.add(output);
    options.progress?.(index + 1, outputs.length);
  }
  const removed = planner.stale();
  if (problems.failed) return undefined;

  const { created, updated, records } = planner;
  const handlers = outputs.flatMap(({ path, route }) =>
    route === undefined ? [] : [{ path, route }],
  );
  const orphans = findOrphans(outputs, old.handlers, disk);
  // A rename is remembered until its code has moved.
  const waiting = old.handlers.filter(({ path }) =>
    orphans.some((orphan) => orphan.renamedTo && orphan.path === path),
  );
  const after = manifestText({ files: records, handlers: [...handlers, ...waiting] });
  if (after === normalized(oldText ?? "")) return { created, updated, removed, orphans };
  const during = manifestText({ files: [...old.files, ...records], handlers: old.handlers });
  return { created, updated, removed, orphans, manifest: { during, after } };
}
