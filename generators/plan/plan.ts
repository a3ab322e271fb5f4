// Compares the files that a spec asks for with those on disk. Nothing here writes.

import { CLIENT_MARK, GENERATED_MARK, pathsIn, type Output, type Paths } from "../output.ts";
import { OWN_PACKAGE } from "../own-files.ts";
import type { Problems } from "../spec/problems.ts";
import { reportEdits } from "./edited.ts";
import { sourceHash, type Format } from "./format.ts";
import {
  hashOf,
  isManifest,
  laterWhelk,
  manifestText,
  normalized,
  parseManifest,
  type FileRecord,
} from "./manifest.ts";
import { findOrphans, type Orphan } from "./orphans.ts";
import { formatIncrementally, type Layout } from "./parts.ts";
import type { Disk } from "./disk.ts";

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
    readonly path: string;
    /** Written first. It vouches for the old and the new files, so that a run may be cut short. */
    readonly during: string;
    readonly after: string;
  };
}

export interface PlanOptions {
  readonly paths: Paths;
  readonly force: boolean;
  /** The package manager that hints name. */
  readonly manager: string;
  readonly format: Format;
  /** By the hash of a file's text. Those of the files that are formatted are added. */
  readonly layouts: Map<string, Layout>;
  /** Told how much of the text is settled. */
  readonly progress: (done: number, total: number) => void;
  /** Present for a folder of `whelk client`, which is then the root of the disk. */
  readonly client?: {
    /** The folder as messages name it. */
    readonly folder: string;
    readonly command: string;
    /** What the manifest keeps for the next run. */
    readonly options: Readonly<Record<string, string>>;
  };
}

/** A formatted output. A generated one comes with what is known of its file. */
interface Draft extends Write {
  readonly record?: FileRecord;
  readonly current?: string | undefined;
  /** The file is as Whelk wrote it. */
  readonly isIntact?: boolean;
}

class Planner {
  readonly created: Write[] = [];
  readonly updated: Write[] = [];
  readonly records: FileRecord[] = [];
  /** Generated files that are not as Whelk wrote them, and whether each has a merge conflict. */
  readonly edited = new Map<string, boolean>();
  private readonly known = new Map<string, FileRecord[]>();
  private readonly mark: string;
  private readonly disk: Disk;
  private readonly options: PlanOptions;
  private readonly problems: Problems;

  constructor(known: readonly FileRecord[], disk: Disk, options: PlanOptions, problems: Problems) {
    for (const record of known)
      this.known.set(record.path, [...(this.known.get(record.path) ?? []), record]);
    this.mark = options.client ? CLIENT_MARK : GENERATED_MARK;
    this.disk = disk;
    this.options = options;
    this.problems = problems;
  }

  /** `undefined` for a file that the user already has. Many may be drafted at once. */
  async draft(output: Output, advance: (size: number) => void): Promise<Draft | undefined> {
    const { path, owner } = output;
    const { layouts, format } = this.options;
    if (owner === "user")
      return this.disk.exists(path) ? undefined : { path, owner, text: await format(output) };
    const source = sourceHash(output);
    const current = this.current(path);
    const intact = this.intactRecords(path, current);
    const [record] = intact;
    const old =
      current === undefined || !record
        ? undefined
        : { text: current, layout: layouts.get(record.hash) };
    const { text, layout } =
      old && intact.some((one) => one.source === source)
        ? old
        : await formatIncrementally(output, old, format, advance);
    const hash = record && text === current ? record.hash : hashOf(text);
    if (layout) layouts.set(hash, layout);
    return {
      path,
      owner,
      text,
      current,
      isIntact: intact.length > 0,
      record: { path, hash, source },
    };
  }

  add({ path, owner, text, current, isIntact, record }: Draft): void {
    if (record) this.records.push(record);
    if (current === undefined) this.created.push({ path, owner, text });
    else if (text !== current && (isIntact || this.mayReplace(path, current)))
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
        (current.includes(this.mark) ||
          (path.startsWith(`${this.options.paths.generated}/`) && path.endsWith(".json"))) &&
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
    if (this.known.has(path) || current.includes(this.mark)) return true;
    return (
      this.known.size === 0 &&
      path.startsWith(`${this.options.paths.generated}/`) &&
      path.endsWith(".json") &&
      this.disk.text(this.options.paths.index)?.includes(GENERATED_MARK) === true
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
    if (!this.options.force) this.edited.set(path, /^<{7} /m.test(current));
    return this.options.force;
  }
}

export async function planChanges(
  outputs: readonly Output[],
  disk: Disk,
  options: PlanOptions,
  problems: Problems,
): Promise<Plan | undefined> {
  const { paths, client } = options;
  const oldText = disk.text(paths.manifest);
  if (oldText?.trim() && !isManifest(oldText)) {
    return problems.add(
      "file-exists",
      paths.manifest,
      "Whelk needs this path, but did not write the file that is there. Move or remove it.",
    );
  }
  const later = laterWhelk(oldText ?? "");
  if (later !== undefined)
    return problems.add(
      "unsupported",
      paths.manifest,
      `${later} wrote this folder, and this is Whelk ${OWN_PACKAGE.version}. Upgrade Whelk, or run the project's own${client ? "" : ` with "${options.manager} run generate"`}.`,
    );
  const usual = pathsIn();
  if (
    !client &&
    oldText === undefined &&
    paths.source !== usual.source &&
    isManifest(disk.text(usual.manifest) ?? "")
  )
    return problems.add(
      "misplaced-file",
      usual.source,
      `"output.dir" is ${paths.source}, but the project's code is here. Move this folder there, and update the paths in package.json, tsconfig.json and the tests.`,
    );
  const old = parseManifest(oldText ?? "", paths);
  const planner = new Planner(old.files, disk, options, problems);
  const total = outputs.reduce(
    (sum, { text, formatted: done }) => sum + (done ? 0 : text.length),
    0,
  );
  let settled = 0;
  // All are asked for at once, so that the formatter never waits for its next text.
  const drafts = outputs.map(async (output) => {
    let left = output.formatted ? 0 : output.text.length;
    const advance = (size: number): void => {
      const step = Math.min(size, left);
      left -= step;
      if (step > 0) options.progress((settled += step), total);
    };
    const draft = await planner.draft(output, advance);
    advance(left);
    return draft;
  });
  for (const draft of await Promise.all(drafts)) if (draft) planner.add(draft);
  const removed = planner.stale();
  reportEdits(
    planner.edited,
    client?.folder ?? paths.generated,
    client?.command ?? "whelk generate",
    problems,
  );
  if (problems.failed) return undefined;

  const { created, updated, records } = planner;
  const handlers = outputs.flatMap(({ path, route }) =>
    route === undefined ? [] : [{ path, route }],
  );
  const orphans = client ? [] : findOrphans(outputs, old.handlers, disk, paths);
  // A rename is remembered until its code has moved.
  const waiting = old.handlers.filter(({ path }) =>
    orphans.some((orphan) => orphan.renamedTo && orphan.path === path),
  );
  const after = manifestText(
    { files: records, handlers: [...handlers, ...waiting] },
    paths,
    client?.options,
  );
  if (after === normalized(oldText ?? "")) return { created, updated, removed, orphans };
  const during = manifestText(
    { files: [...old.files, ...records], handlers: old.handlers },
    paths,
    client?.options,
  );
  return { created, updated, removed, orphans, manifest: { path: paths.manifest, during, after } };
}
