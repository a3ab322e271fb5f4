import { readProject } from "../../generators/generate.ts";
import { withResource } from "../../generators/scaffold/config-entry.ts";
import { resourceFiles } from "../../generators/scaffold/resource.ts";
import { checkFileName } from "../../generators/spec/names.ts";
import { Problems, quoted } from "../../generators/spec/problems.ts";
import { printProblems } from "../diagnostics.ts";
import { findProject, Folder, type Pending } from "../disk.ts";
import { regenerate } from "../regenerate.ts";
import { changeLines, installLines } from "../summary.ts";
import { say } from "../terminal.ts";

async function newFiles(
  disk: Folder,
  key: string,
  problems: Problems,
): Promise<Pending[] | undefined> {
  const project = readProject(disk, problems);
  if (!project || !checkFileName("a resource", key, "NAME", problems)) return undefined;
  const twin = project.resources.find(
    (resource) => resource.key.toLowerCase() === key.toLowerCase(),
  );
  if (twin)
    return problems.add(
      "duplicate-name",
      "NAME",
      `The project has a resource ${quoted(twin.key)} already.`,
    );
  const files = await resourceFiles(key, project);
  for (const { path } of files.filter((file) => disk.exists(file.path))) {
    problems.add("file-exists", path, "This file exists. Move it, or choose another name.");
  }
  return problems.failed ? undefined : files;
}

export async function addResourceCommand(start: string, name: string): Promise<number> {
  const before = new Problems();
  const key = name.normalize();
  const root = findProject(start, before);
  const disk = root === undefined ? undefined : new Folder(root, before);
  const files = disk && (await newFiles(disk, key, before));
  const config = disk && files && withResource(disk, key, before);
  if (!disk || !files || !config) {
    printProblems(before);
    return 1;
  }
  const problems = new Problems();
  const run = await regenerate(disk.root, { pending: [...files, ...config] }, problems);
  printProblems(problems);
  if (!run) return 1;
  const paths = files.map(({ path }) => path);
  say([
    ...config.map(({ path }) => `updated ${path}`),
    ...changeLines(run, false, paths),
    "",
    `Next: describe the resource in ${paths[0]}, and run "whelk generate".`,
    ...installLines(run),
  ]);
  return 0;
}
