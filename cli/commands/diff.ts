import { statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { JsonPrinter } from "../../generators/emit/code/json.ts";
import { changesBetween, type Change, type Concern } from "../../generators/tools/diff/changes.ts";
import { asJson, asMarkdown, asText } from "../../generators/tools/diff/report.ts";
import { documentOf, readProject } from "../../generators/generate.ts";
import type { Project } from "../../generators/model/project.ts";
import { isProject, type ProjectFiles } from "../../generators/spec/files.ts";
import { isError, Problems } from "../../generators/spec/problems.ts";
import { printProblems } from "../diagnostics.ts";
import { findProject, Folder } from "../disk.ts";
import { filesAt } from "../git.ts";
import { importerOf } from "../regenerate.ts";
import { printable, say } from "../terminal.ts";

const FORMATS = { text: asText, markdown: asMarkdown, json: asJson };

export interface DiffOptions {
  readonly format: keyof typeof FORMATS;
  /** What exits with 1 as a breaking change does. */
  readonly failOn: readonly Concern[];
}

function sinceCommit(
  root: string,
  ref: string,
  now: Project,
  problems: Problems,
): Change[] | undefined {
  const files = filesAt(root, ref, problems);
  if (!files || !isProject(files)) return files && changesBetween(undefined, now);
  const oldProblems = new Problems();
  const old = readProject(files, oldProblems);
  for (const { code, at, message } of oldProblems.all.filter(isError)) {
    problems.add(
      code,
      typeof at === "string"
        ? `${ref}:${at}`
        : { ...at, source: { ...at.source, path: `${ref}:${at.source.path}` } },
      message,
    );
  }
  return old && changesBetween(old, now);
}

/** Both sides go through the importer, so that what OpenAPI cannot say is lost on both. */
async function sinceDocument(
  root: string,
  file: string,
  now: Project,
  problems: Problems,
): Promise<Change[] | undefined> {
  const { importDocument, inMemory } = await import("../../generators/tools/import/import.ts");
  const projectOf = async (
    path: string,
    files: Pick<ProjectFiles, "read">,
  ): Promise<Project | undefined> => {
    const imported = await importDocument(path, files, problems, () => undefined, { asJson: true });
    return imported && readProject(inMemory(imported.files), problems);
  };
  const document = await documentOf(now, importerOf(root), problems);
  const own =
    document &&
    (await projectOf("openapi.json", {
      read: () => Buffer.from(new JsonPrinter().expanded(document)),
    }));
  const old = own && (await projectOf(basename(file), new Folder(dirname(file))));
  return old && changesBetween(old, own, "documents");
}

export async function diffCommand(
  start: string,
  base: string,
  { format, failOn }: DiffOptions,
): Promise<number> {
  const problems = new Problems();
  const root = findProject(start, problems);
  const now = root === undefined ? undefined : readProject(new Folder(root, problems), problems);
  const file = resolve(start, base);
  let changes: Change[] | undefined;
  if (root !== undefined && now) {
    changes = statSync(file, { throwIfNoEntry: false })?.isFile()
      ? await sinceDocument(root, file, now, problems)
      : sinceCommit(root, base, now, problems);
  }
  if (!changes) {
    printProblems({ all: problems.all.filter(isError) });
    return 1;
  }
  say(FORMATS[format](changes).map(printable));
  return changes.some(({ breaking, concern }) => breaking || (concern && failOn.includes(concern)))
    ? 1
    : 0;
}
