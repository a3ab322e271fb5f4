import { typeKey } from "../code/escape.ts";
import { Module, runtimePath } from "../code/module.ts";
import { template, type MemberView } from "../code/template.ts";
import type { Project } from "../../model/project.ts";
import { PATHS, type Output } from "../../output.ts";
import { TABLES } from "../../spec/database-files.ts";
import { pascalCase } from "../../model/casing.ts";
import { configSources } from "../code/header.ts";

interface DatabaseView {
  readonly from: Readonly<Record<"errors" | "paging" | "values", string>>;
  readonly Kysely: string;
  readonly tables: readonly MemberView[];
}

const renderDatabase = template<DatabaseView>("emit/database/database.ts");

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
  const from = (name: string): string => module.specifier(runtimePath(`database/${name}`));
  const outline = renderDatabase({
    from: { errors: from("errors"), paging: from("paging"), values: from("values") },
    Kysely: module.type("kysely", "Kysely"),
    tables: project.database.tables.map((name) => ({
      key: typeKey(name),
      type: module.type(`${TABLES}/${name}.ts`, "Table", pascalCase(`${name} table`)),
    })),
  });
  return [module.output(configSources(project), outline)];
}
