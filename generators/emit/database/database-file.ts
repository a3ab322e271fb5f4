import { engineOf, type EngineName } from "../../../runtime/database/engine.ts";
import { objectLiteral, typeKey, valueKey } from "../code/escape.ts";
import { Module, runtimePath } from "../code/module.ts";
import { pascalCase } from "../code/names.ts";
import { render } from "../code/template.ts";
import { modesOf, type Project } from "../../model/project.ts";
import { PATHS, type Output } from "../../output.ts";
import { MIGRATIONS, TABLES } from "../../spec/database-files.ts";
import type { Settings } from "../../spec/env-reference.ts";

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

/** A URL from a variable may name any. */
function enginesOf(project: Project): EngineName[] {
  const urls = modesOf(project).map((config) => (config["database"] as Settings)["url"]);
  return (["postgres", "sqlite"] as const).filter((name) =>
    urls.some((url) => typeof url !== "string" || engineOf(url) === name),
  );
}

/** What the runtime's `database` takes beside its settings. */
export function databaseArguments(project: Project, module: Module): string {
  const loaders = (names: readonly string[], pathOf: (name: string) => string): string =>
    objectLiteral(
      names.map((name) => `${valueKey(name)}: () => import(${module.specifier(pathOf(name))})`),
    );
  const engines = loaders(enginesOf(project), (name) => runtimePath(`database/${name}`));
  return `${engines}, ${loaders(project.database?.migrations ?? [], (name) => `${MIGRATIONS}/${name}.ts`)}`;
}
