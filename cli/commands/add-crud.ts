import { tableOfFields } from "../../generators/tools/crud/fields.ts";
import { crudFiles } from "../../generators/tools/crud/files.ts";
import {
  tableOfIntrospected,
  type IntrospectedColumn,
} from "../../generators/tools/crud/introspection.ts";
import { keyIn, tableNameOf } from "../../generators/tools/crud/keys.ts";
import { creatorOf, isOwn, isSecret, type Table } from "../../generators/tools/crud/table.ts";
import type { Project } from "../../generators/model/project.ts";
import { withKey } from "../../generators/tools/scaffold/config-entry.ts";
import type { NewFile } from "../../generators/tools/scaffold/project.ts";
import { databaseFiles } from "../../generators/spec/database-files.ts";
import { checkFileName, isReservedOnWindows } from "../../generators/spec/names.ts";
import { quoted, type Problems } from "../../generators/spec/problems.ts";
import type { Addition } from "../add.ts";
import { DEFAULT_URL, findTable } from "../database/inspect.ts";
import { Folder } from "../disk.ts";
import { printable } from "../terminal.ts";

export interface CrudOptions {
  readonly crud?: readonly string[];
  readonly fromTable?: string;
  readonly readOnly?: boolean;
}

async function tableOf(
  key: string,
  { crud = [], fromTable, readOnly = false }: CrudOptions,
  project: Project,
  disk: Folder,
  problems: Problems,
): Promise<{ table: Table; left: readonly IntrospectedColumn[] } | undefined> {
  const owns = (table: string): boolean => isOwn(table, project, disk);
  if (fromTable === undefined) {
    const name = tableNameOf(key);
    if (/^(?:sqlite_|pg_|kysely_)/i.test(name) || Buffer.byteLength(name) > 63)
      return problems.add(
        "bad-name",
        "NAME",
        `${quoted(name)} cannot name a table: it is reserved, or longer than 63 bytes.`,
      );
    const creator = creatorOf(name, project);
    if (creator)
      return problems.add(
        "duplicate-name",
        creator,
        `This migration creates the table ${quoted(name)}. Use it with --from-table, or first drop it in a migration whose name ends in _drop_${name}.`,
      );
    const keys = new Map(
      project.database?.tables.filter(owns).map((other) => [other, keyIn(project, other)]),
    );
    const table = tableOfFields(name, crud, keys, problems);
    return table && { table, left: [] };
  }
  const introspected = await findTable(fromTable, project, disk.root, problems);
  if (
    !introspected ||
    !checkFileName(
      "a table",
      introspected.name.replace(/[. ]/g, "_").replaceAll("/", " "),
      "--from-table",
      problems,
    )
  )
    return undefined;
  return tableOfIntrospected(
    introspected,
    readOnly,
    (other) => other !== introspected.name && owns(other),
    problems,
  );
}

function notesOn(
  table: Table,
  left: readonly IntrospectedColumn[],
  { readOnly }: CrudOptions,
): string[] {
  const secrets = table.columns.filter(isSecret).map(({ name }) => name);
  const unmatched = table.columns
    .filter(({ default: fallback }) => fallback && "sql" in fallback && fallback.sql === undefined)
    .map(({ name }) => name);
  return [
    ...(isReservedOnWindows(table.name)
      ? [
          `Windows reserves the file name ${quoted(table.name)}, so it cannot hold this table's file.`,
        ]
      : []),
    ...(unmatched.length > 0 && !readOnly
      ? [
          `The migration lacks the defaults of these, which another database may not know: ${unmatched.join(", ")}.`,
        ]
      : []),
    ...(secrets.length > 0
      ? [
          `These look like secrets, so they are writeOnly, and no filter, sort or search sees them: ${secrets.join(", ")}.${readOnly ? "" : " They are stored as they are sent: hash them in the handlers."}`,
        ]
      : []),
    ...(left.length > 0
      ? [
          `These are left out, since Whelk does not map their types: ${left.map(({ name, type }) => `${name} (${type})`).join(", ")}.`,
        ]
      : []),
  ].map(printable);
}

/** `mounted` is the config with the new resource. */
export async function crudAddition(
  key: string,
  options: CrudOptions,
  known: Project,
  disk: Folder,
  mounted: readonly NewFile[],
  problems: Problems,
): Promise<Addition | undefined> {
  const project = { ...known, database: databaseFiles(disk) };
  const { table, left = [] } = (await tableOf(key, options, project, disk, problems)) ?? {};
  if (!table) return undefined;
  const config = known.database
    ? mounted
    : withKey(new Folder(disk.root, problems, mounted), "database", { url: DEFAULT_URL }, problems);
  const files = await crudFiles(key, table, options.readOnly ?? false, project, (path) =>
    disk.exists(path),
  );
  return (
    config && {
      files,
      config,
      notes: notesOn(table, left, options),
      next: `run "npm test", and "whelk dev" to serve /${key}`,
    }
  );
}
