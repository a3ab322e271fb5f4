// Asks a project's database about a table. Nothing here writes to it.

import { existsSync } from "node:fs";
import { join } from "node:path";
import type { IntrospectedTable } from "../../generators/tools/crud/introspection.ts";
import type { Project } from "../../generators/model/project.ts";
import { EnvReference, type Settings } from "../../generators/spec/env-reference.ts";
import { quoted, type Problems } from "../../generators/spec/problems.ts";
import { suggestion } from "../../generators/spec/suggest.ts";
import { Environment } from "../../runtime/config/environment.ts";
import { engineOf, URL_FORMS } from "../../runtime/database/engine.ts";

export const DEFAULT_URL = "${DATABASE_URL:-file:data/app.db}";

/** As the mode `development` has it. */
function urlOf({ config, overlays }: Project, root: string): string {
  if (existsSync(join(root, ".env"))) process.loadEnvFile(join(root, ".env"));
  const url = ((overlays.get("development") ?? config)["database"] as Settings | undefined)?.[
    "url"
  ];
  if (typeof url === "string") return url;
  const environment = new Environment("development", {});
  return environment.checked(
    environment.text(url instanceof EnvReference ? url.template : DEFAULT_URL),
  );
}

export async function findTable(
  name: string,
  project: Project,
  root: string,
  problems: Problems,
): Promise<IntrospectedTable | undefined> {
  try {
    const url = urlOf(project, root);
    const engine = engineOf(url);
    if (!engine) throw new Error(`database.url must be ${URL_FORMS}`);
    const { inspect } = await (engine === "sqlite"
      ? import("./sqlite.ts")
      : import("./postgres.ts"));
    const tableOrNames = await inspect(url, root, name);
    if (!Array.isArray(tableOrNames)) return tableOrNames;
    return problems.add(
      "unknown-name",
      "--from-table",
      `The database has no table ${quoted(name)}.${suggestion(name, tableOrNames) || ' If a migration makes it, run "npm run migrate" first.'}`,
    );
  } catch (error) {
    const [cause] = error instanceof AggregateError ? (error.errors as unknown[]) : [error];
    return problems.add(
      "cannot-read",
      "--from-table",
      `The database cannot be read: ${cause instanceof Error ? cause.message : String(cause)}. It is named by "database" in the config, or else by DATABASE_URL.`,
    );
  }
}
