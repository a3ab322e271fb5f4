import { basename, dirname, relative, resolve, sep } from "node:path";
import {
  CONFIG_PATH,
  importDocument,
  type Imported,
} from "../../generators/tools/import/import.ts";
import { configPath, isProject } from "../../generators/spec/files.ts";
import { Problems } from "../../generators/spec/problems.ts";
import { applyPlan } from "../apply.ts";
import { printProblems, problemsAsJson } from "../diagnostics.ts";
import { Folder } from "../disk.ts";
import { counted, printable, say, shellWord, stepsOf } from "../terminal.ts";

export interface ImportOptions {
  readonly out: string;
  readonly force?: boolean;
  readonly bigint?: boolean;
  readonly json?: boolean;
}

function refuseClashes(
  { files }: Imported,
  target: Folder,
  force: boolean,
  problems: Problems,
): void {
  const config = isProject(target) ? configPath(target, problems) : undefined;
  if (config !== undefined && config !== CONFIG_PATH)
    problems.add(
      "file-exists",
      config,
      `This would be a second config, beside the imported ${CONFIG_PATH}. Move it away.`,
    );
  for (const { path } of files.filter((file) => !force && target.exists(file.path))) {
    problems.add(
      "file-exists",
      path,
      'This file exists. Choose another folder with "--out", or add "--force" to replace it.',
    );
  }
}

function summaryOf(
  { files, operations, schemas, prefix }: Imported,
  root: string,
  problems: Problems,
): string[] {
  const way = relative("", root);
  const count = (code: string): number =>
    problems.all.filter((problem) => problem.code === code).length;
  return [
    `Imported ${counted(operations, "operation")} and ${counted(schemas, "schema")} into ${counted(files.length, "file")} in ${printable(way || ".")}.`,
    `Differences from the document: ${count("not-enforced")} not enforced, ${count("read-otherwise")} read otherwise, ${count("not-imported")} not imported.`,
    ...(prefix === undefined
      ? []
      : [
          `Its server has the routes under ${printable(prefix)}. To do the same, give createApp that "prefix" in src/server.ts.`,
        ]),
    "",
    "Next:",
    ...(way === "" ? [] : [`  cd ${shellWord(way)}`]),
    "  whelk generate",
  ];
}

export async function importCommand(
  start: string,
  file: string,
  { out, force = false, bigint, json }: ImportOptions,
): Promise<number> {
  const [problems, writing] = [new Problems(), new Problems()];
  const [source, root] = [resolve(start, file), resolve(start, out)];
  // Places are told from the working folder, unless the document lies far from it.
  const way = relative("", source).replaceAll(sep, "/");
  const [base, path] =
    way.startsWith("../") || resolve(way) === way
      ? [dirname(source), basename(source)]
      : [".", way];
  const imported = await importDocument(path, new Folder(base), problems, stepsOf(), { bigint });
  if (imported) refuseClashes(imported, new Folder(root), force, writing);
  const ok =
    imported !== undefined &&
    !writing.failed &&
    applyPlan(
      root,
      { created: [], updated: [], removed: [], orphans: [] },
      imported.files,
      writing,
    );
  const told = writing.failed ? writing : problems;
  if (json) {
    const created = ok ? imported.files.map((one) => one.path) : [];
    say([
      JSON.stringify(
        { ok, created, differences: ok ? imported.notes : [], problems: problemsAsJson(told) },
        undefined,
        2,
      ),
    ]);
  } else {
    printProblems(told, { excerpts: !ok });
    if (ok) say(summaryOf(imported, root, problems));
  }
  return ok ? 0 : 1;
}
