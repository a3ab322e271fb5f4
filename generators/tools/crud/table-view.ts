// A table's type, its definition, and a sample of its fields.

import { createHash } from "node:crypto";
import { literal, stringLiteral, templateText, typeKey } from "../../emit/code/escape.ts";
import { isSortable, type Column, type Kind, type Table } from "./table.ts";

/** For each kind: its type in TypeScript and in SQL, and the code of its `n`th sample. */
const KINDS: Readonly<Record<Kind, readonly [string, string, string?]>> = {
  string: ["string", "text"],
  text: ["string", "text"],
  email: ["string", "text", "`user${n}@example.com`"],
  uuid: ["string", "uuid", '`00000000-0000-4000-8000-${String(n).padStart(12, "0")}`'],
  integer: ["number", "integer", "n"],
  bigint: ["bigint", "bigint", "2n ** 60n + BigInt(n)"],
  number: ["number", "double precision", "n + 0.5"],
  decimal: ["string", "numeric", "String(n)"],
  boolean: ["boolean", "boolean", "n % 2 === 0"],
  date: ["string", "date", "`${2000 + n}-01-02`"],
  datetime: ["Date", "timestamptz", "`${2000 + n}-01-02T03:04:05.678Z`"],
  json: ["unknown", "json", "{ n }"],
};

/** PostgreSQL cuts longer names short. */
const NAME_BYTES = 63;

export function memberOf({
  name,
  kind,
  nullable,
  made,
  default: fallback,
  bits,
  values,
}: Column): string {
  const own =
    values?.map(stringLiteral).join(" | ") ??
    (kind === "bigint" && !bits ? "number | bigint" : KINDS[kind][0]);
  const type = nullable && kind !== "json" ? `${own} | null` : own;
  if (made === "computed") return `${typeKey(name)}: GeneratedAlways<${type}>`;
  if (kind === "json") return `${typeKey(name)}: ${nullable || fallback ? "OptionalJson" : "Json"}`;
  return `${typeKey(name)}: ${(made ?? fallback) ? `Generated<${type}>` : type}`;
}

function defaultStep(fallback: NonNullable<Column["default"]>): string | undefined {
  if ("value" in fallback) return `defaultTo(${literal(fallback.value)})`;
  return fallback.sql && `defaultTo(sql.raw(${stringLiteral(fallback.sql)}))`;
}

function additionOf(column: Column, { key, uniques }: Table): string {
  const { name, kind, nullable, made, default: fallback, references } = column;
  const steps = [
    key.length === 1 && key[0] === column ? "primaryKey()" : !nullable && "notNull()",
    made === "identity" &&
      (key.length === 1 && key[0] === column ? "generatedByDefaultAsIdentity()" : "defaultTo(0)"),
    uniques.some((set) => set.length === 1 && set[0] === name) && "unique()",
    fallback && defaultStep(fallback),
    references && `references(${stringLiteral(`${references.table}.${references.column}`)})`,
  ].filter((step) => typeof step === "string");
  return `addColumn(${stringLiteral(name)}, "${KINDS[kind][1]}"${steps.length > 0 ? `, (column) => column.${steps.join(".")}` : ""})`;
}

function nameFor({ name }: Table, columns: readonly string[], ending: string): string {
  const whole = [name, ...columns, ending].join("_");
  return stringLiteral(
    Buffer.byteLength(whole) <= NAME_BYTES
      ? whole
      : `${whole.replace(/\W/g, "").slice(0, 50)}_${createHash("sha256").update(whole).digest("hex").slice(0, 8)}`,
  );
}

/** The statements that create a table, on a `db`. An introspected one may exist already. */
export function creationOf(table: Table): string[] {
  const key = table.key.map(({ name }) => name);
  const steps = [
    `createTable(${stringLiteral(table.name)})`,
    ...(table.isNew ? [] : ["ifNotExists()"]),
    ...table.columns.map((column) => additionOf(column, table)),
    ...(key.length > 1
      ? [`addPrimaryKeyConstraint(${nameFor(table, [], "pkey")}, ${literal(key)})`]
      : []),
    ...table.uniques
      .filter((set) => set.length > 1)
      .map((set) => `addUniqueConstraint(${nameFor(table, set, "key")}, ${literal(set)})`),
  ];
  const indexed = table.isNew
    ? table.columns.filter((column) => !table.key.includes(column) && isSortable(column, table))
    : [];
  const schema = /^(.*)\./.exec(table.name)?.[1];
  return [
    ...(schema === undefined ? [] : [`createSchema(${stringLiteral(schema)}).ifNotExists()`]),
    steps.join("."),
    ...indexed.map(
      ({ name }) =>
        `createIndex(${nameFor(table, ["by", name], "index")}).on(${stringLiteral(table.name)}).columns(${literal([name, ...key])})`,
    ),
  ].map((statement) => `await db.schema.${statement}.execute();`);
}

/** Code for a value as the API takes it. It differs for each `n`. */
export function sampleOf({ name, kind, maxLength = Infinity, values }: Column): string {
  if (values) return `${literal(values[0])} as const`;
  return (
    KINDS[kind][2] ??
    (maxLength < name.length + 4 ? "n.toString(36)" : `\`${templateText(name)} \${n}\``)
  );
}
