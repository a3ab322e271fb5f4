// The files of a resource that works on a table. All are the user's.

import { posix } from "node:path";
import { memberAccess, stringLiteral, valueKey } from "../../emit/code/escape.ts";
import { specifierOf } from "../../emit/code/module.ts";
import type { Project } from "../../model/project.ts";
import { PATHS } from "../../output.ts";
import { yamlWord } from "../scaffold/config-entry.ts";
import type { NewFile } from "../scaffold/project.ts";
import { itemName } from "../scaffold/resource.ts";
import { MIGRATIONS, TABLES } from "../../spec/database-files.ts";
import { handlerView, sampledIn, testView } from "./code-view.ts";
import { specView } from "./spec-view.ts";
import { creationOf, memberOf, sampleOf } from "./table-view.ts";
import { rowsPath, type Table } from "./table.ts";
import { formatted } from "../../plan/format.ts";
import { camelCase } from "../../model/casing.ts";
import { HANDLER_TEMPLATES, TEMPLATES, type CrudView, type RowsView } from "./templates.ts";

/** What a file may need, by where it comes from. Each imports those that its code names. */
const IMPORTS: Readonly<Record<string, readonly string[]>> = {
  kysely: ["sql", "type Generated", "type GeneratedAlways", "type Kysely"],
  [PATHS.database]: [
    "asDate",
    "asJson",
    "asUuid",
    "contains",
    "filtered",
    "paged",
    "type Db",
    "type Json",
    "type OptionalJson",
  ],
  [PATHS.index]: ["HttpError", "type Handler"],
};

function importsOf(code: string, path: string, project: Project): string {
  const bare = code.replace(/\/\/ .*|\/\*.*?\*\/|"(?:[^"\\\n]|\\.)*"/g, "");
  const lines = Object.entries(IMPORTS).flatMap(([from, names]) => {
    const used = names.filter((name) =>
      new RegExp(
        name.startsWith("type ")
          ? `: ${name.slice("type ".length)}\\b(?!:)`
          : `(?<![\\w.])${name}(?:\\(|\\.raw)`,
      ).test(bare),
    );
    const list = used.every((name) => name.startsWith("type "))
      ? `type { ${used.join(", ").replaceAll("type ", "")} }`
      : `{ ${used.join(", ")} }`;
    return used.length === 0
      ? []
      : `import ${list} from ${stringLiteral(specifierOf(path, from, project))};\n`;
  });
  return lines.join("") + (lines.length === 0 || code.startsWith("import") ? "" : "\n");
}

function migrationPath(table: Table, { database }: Project): string {
  const numbers = (database?.migrations ?? []).map((name) => /^\d+/.exec(name)?.[0] ?? "");
  const last = numbers.reduce(
    (most, number) => (BigInt(number) > most ? BigInt(number) : most),
    0n,
  );
  const width = Math.max(...numbers.map(({ length }) => length), 0) || 4;
  return `${MIGRATIONS}/${String(last + 1n).padStart(width, "0")}_create_${table.name}.ts`;
}

function rowsView(table: Table, project: Project): RowsView {
  const sampled = sampledIn(table);
  const adder = (name: string): string => camelCase(`add to ${name}`);
  const parents = new Set(sampled.flatMap(({ references }) => references?.table ?? []));
  return {
    parents: [...parents].map((name) => ({
      name: adder(name),
      from: specifierOf(rowsPath(table.name), rowsPath(name), project),
    })),
    samples: sampled.map(
      (column) =>
        `${valueKey(column.name)}: ${column.references ? `(await ${adder(column.references.table)}(db))${memberAccess(column.references.column)}` : sampleOf(column)}`,
    ),
    counts: sampled.some((column) => !column.references && !column.values),
  };
}

/** `exists` tells of the files that another resource on the same table has brought. */
export async function crudFiles(
  key: string,
  table: Table,
  isReadOnly: boolean,
  project: Project,
  exists: (path: string) => boolean,
): Promise<NewFile[]> {
  const [typePath, testPath] = [
    `${TABLES}/${table.name}.ts`,
    `test/${key.replaceAll("/", "-")}.test.ts`,
  ];
  const isKnown = !table.isNew && exists(typePath);
  const isMigrated = table.isNew || !isReadOnly;
  const item = itemName(key, project);
  const view: CrudView = {
    ...specView(table),
    ...handlerView(table),
    ...testView(table),
    ...rowsView(table, project),
    table: stringLiteral(table.name),
    isNew: table.isNew,
    isReadOnly,
    isMigrated,
    item: yamlWord(item),
    noun: item.replaceAll("_", " "),
    members: table.columns.map(memberOf),
    creation: creationOf(table),
    api: `api${key.split("/").map(memberAccess).join("")}`,
    editorSchema: posix.relative(posix.dirname(`resources/${key}`), PATHS.editorSchema("resource")),
    testing: specifierOf(testPath, PATHS.testing, project),
    rows: specifierOf(testPath, rowsPath(table.name), project),
  };
  const file = async (path: string, text: string): Promise<NewFile> => ({
    path,
    content: await formatted({
      path,
      text: (path.endsWith(".ts") ? importsOf(text, path, project) : "") + text,
    }),
  });
  const handlers = isReadOnly
    ? (["list", "search", "read"] as const)
    : (["list", "create", "read", "patch", "delete"] as const);
  return Promise.all([
    file(`resources/${key}.yaml`, TEMPLATES.spec(view)),
    ...(isKnown ? [] : [file(typePath, TEMPLATES.table(view))]),
    ...(isKnown || !isMigrated
      ? []
      : [file(migrationPath(table, project), TEMPLATES.migration(view))]),
    ...handlers.map((name) => {
      const endpoint = `${key}.${name}`;
      return file(PATHS.handler(endpoint), HANDLER_TEMPLATES[name]({ ...view, endpoint }));
    }),
    ...(isKnown && exists(rowsPath(table.name))
      ? []
      : [file(rowsPath(table.name), TEMPLATES.rows(view))]),
    file(testPath, TEMPLATES.test(view)),
  ]);
}
