import { typeKey } from "../code/escape.ts";
import { Module, runtimePath } from "../code/module.ts";
import { render } from "../code/template.ts";
import type { Project } from "../../model/project.ts";
import { PATHS, type Output } from "../../output.ts";
import { TABLES } from "../../spec/database-files.ts";
import { pascalCase } from "../../model/casing.ts";

/** What handlers import to work with the database. */
export function databaseFile(project: Project): Output[] {
  if (!project.database) return [];
  const module = new Module(PATHS.database, project, [
    "Tables",
    "Db",
    "Json",
    "OptionalJson",
    "DatabaseError",
  ]);
  const from = (name: string): [string, string] => [
    name,
    module.specifier(runtimePath(`database/${name}`)),
  ];
  const outline = render("emit/database/database.ts", {
    from: Object.fromEntries(["errors", "paging", "values"].map(from)),
    Kysely: module.type("kysely", "Kysely"),
    tables: project.database.tables.map((name) => ({
      key: typeKey(name),
      type: module.type(`${TABLES}/${name}.ts`, "Table", pascalCase(`${name} table`)),
    })),
  });
  return [module.output(outline)];
}
