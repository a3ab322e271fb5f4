import { readProject } from "../../generators/generate.ts";
import { withResource } from "../../generators/tools/scaffold/config-entry.ts";
import { resourceFiles } from "../../generators/tools/scaffold/resource.ts";
import { checkNewFileName } from "../../generators/spec/names.ts";
import { quoted } from "../../generators/spec/problems.ts";
import { addFiles } from "../add.ts";
import type { CrudOptions } from "./add-crud.ts";

export function addResourceCommand(
  start: string,
  name: string,
  options: CrudOptions,
): Promise<number> {
  const key = name.normalize();
  return addFiles(start, async (disk, problems) => {
    const project = readProject(disk, problems);
    if (!project || !checkNewFileName("a resource", key, "NAME", problems)) return undefined;
    const twin = project.resources.find(
      (resource) => resource.key.toLowerCase() === key.toLowerCase(),
    );
    if (twin)
      return problems.add(
        "duplicate-name",
        "NAME",
        `The project has a resource ${quoted(twin.key)} already.`,
      );
    const config = withResource(disk, key, problems);
    if (config && (options.crud ?? options.fromTable) !== undefined) {
      const { crudAddition } = await import("./add-crud.ts");
      return crudAddition(key, options, project, disk, config, problems);
    }
    const next = `describe the resource in resources/${key}.yaml, and run "whelk generate"`;
    return config && { files: await resourceFiles(key, project), config, next };
  });
}
