// From what a database says of a table to what Whelk makes of it.

import type { EngineName } from "../../../runtime/database/engine.ts";
import { quoted, type Problems } from "../../spec/problems.ts";
import {
  isAmbiguous,
  isSecret,
  type Column,
  type Kind,
  type Reference,
  type Table,
} from "./table.ts";

export interface IntrospectedColumn {
  readonly name: string;
  /** As it is declared, such as `varchar(20)`. */
  readonly type: string;
  readonly nullable: boolean;
  readonly made: Column["made"] | null;
  /** An expression of SQL. */
  readonly default: string | null;
  readonly values?: readonly string[] | null;
  readonly references: Reference | null;
  /** It holds an integer that a number would round. */
  readonly isWide?: boolean;
}

export interface IntrospectedTable {
  readonly engine: EngineName;
  readonly name: string;
  readonly isView: boolean;
  readonly columns: readonly IntrospectedColumn[];
  readonly primary: readonly string[];
  readonly uniques: readonly (readonly string[])[];
}

/** The first that matches counts. */
const KINDS: readonly (readonly [RegExp, Kind | undefined])[] = [
  [/\[\]$|^(?:interval|point|blob|bytea|int\d?(?:multi)?range)/, undefined],
  [/^bool/, "boolean"],
  [/^(?:bigint|int8)/, "bigint"],
  [/^(?:\w* )?(?:tiny|small|medium)?int/, "integer"],
  [/^(?:timestamp|datetime)/, "datetime"],
  [/^date$/, "date"],
  [/^json/, "json"],
  [/^uuid/, "uuid"],
  [/^(?:numeric|decimal)/, "decimal"],
  [/^(?:real|float|double)/, "number"],
  [/char.*\(\d+\)/, "string"],
  [/char|text|clob|^(?:string|time\b.*|inet|cidr|macaddr|)$/, "text"],
];

/** Defaults that have a form which both databases know. */
const PORTABLE: readonly (readonly [RegExp, string])[] = [
  [
    /^\(?(?:timezone\('utc'::text, )?(?:now\(\)|(?:current_|local)timestamp|\w+_timestamp\(\))(?: at time zone 'utc'::text)?(?:\(\d\)|\))?$/i,
    "now()",
  ],
  [/^(?:datetime\('now'\)|strftime\('%Y-%m-%dT%H:%M:%fZ', 'now'\))$/i, "now()"],
  [/^current_date$/i, "current_date"],
  [/^(?:\w+\.)?(?:gen_random_uuid|uuid_generate_v4)\(\)$/i, "gen_random_uuid()"],
];

function defaultOf(sql: string | null, kind: Kind): Column["default"] {
  const bare = sql?.replace(/^('.*'|NULL)::[\w ."]+$/s, "$1");
  if (bare === undefined || /^null$/i.test(bare)) return undefined;
  const text = /^'((?:[^']|'')*)'$/s.exec(bare)?.[1]?.replaceAll("''", "'");
  if (kind === "boolean" && /^(?:[01]|true|false)$/i.test(bare))
    return { value: /^[1t]/i.test(bare) };
  if ((kind === "integer" || kind === "number") && /^-?[\d.]{1,15}$/.test(text ?? bare))
    return { value: Number(text ?? bare) };
  if (text !== undefined && (kind === "string" || kind === "text")) return { value: text };
  if (text !== undefined || /^-?[\d.]+$/.test(bare)) return { sql: bare };
  return { sql: PORTABLE.find(([pattern]) => pattern.test(bare))?.[1] };
}

function columnOf(
  introspected: IntrospectedColumn,
  engine: EngineName,
  isOwn: (table: string) => boolean,
): Column | undefined {
  const { name, made, values, references, isWide } = introspected;
  const type = introspected.type.toLowerCase();
  // SQLite compares a UUID as text, in whatever case it is stored.
  const isText = values ?? (engine === "sqlite" && type === "uuid");
  const kind = isText
    ? "text"
    : isWide
      ? "bigint"
      : KINDS.find(([pattern]) => pattern.test(type))?.[1];
  if (!kind || name === "__proto__") return undefined;
  const size = /\((\d+)\)/.exec(type)?.[1];
  const narrow =
    engine === "postgres" && kind === "integer" ? (type === "smallint" ? 16 : 32) : undefined;
  return {
    name,
    kind,
    nullable: introspected.nullable || made === "computed",
    made: made ?? undefined,
    default: made ? undefined : defaultOf(introspected.default, kind),
    // SQLite does not keep to a declared length, so its rows may not.
    maxLength: kind === "string" && engine === "postgres" ? Number(size) : undefined,
    bits: kind === "bigint" && !isWide ? 64 : narrow,

    values: values ?? undefined,
    references: references && isOwn(references.table) ? references : undefined,
    isLoose: kind === "datetime" && (engine === "sqlite" || !(Number(size) <= 3)),
  };
}

/** A key is in each response, so it cannot be optional: the database gives it, or else the caller must. */
function asKey(column: Column): Column {
  const { default: fallback } = column;
  if (!fallback || "value" in fallback) return { ...column, nullable: false };
  return {
    ...column,
    nullable: false,
    ...(fallback.sql === undefined ? { default: undefined } : { made: "default" }),
  };
}

/** `left` are the columns whose types the API cannot carry. */
export function tableOfIntrospected(
  introspected: IntrospectedTable,
  isReadOnly: boolean,
  isOwn: (table: string) => boolean,
  problems: Problems,
): { table: Table; left: IntrospectedColumn[] } | undefined {
  const refuse = (message: string): undefined =>
    problems.add("unsupported", "--from-table", `${quoted(introspected.name)} ${message}`);
  const [known, left]: [Column[], IntrospectedColumn[]] = [[], []];
  for (const one of introspected.columns) {
    const column = columnOf(one, introspected.engine, isOwn);
    if (column) known.push(column);
    else left.push(one);
  }
  if (
    isAmbiguous(introspected.name.replace(".", "_")) ||
    (introspected.engine === "sqlite" && introspected.name.includes("."))
  )
    return refuse("has a name that Kysely would misread. Use a view of it.");
  if (introspected.isView && !isReadOnly) return refuse("is a view. Add --read-only.");
  const needed = left.find(
    ({ nullable, made, default: fallback }) => !nullable && !made && fallback === null,
  );
  if (needed && !isReadOnly)
    return refuse(
      `needs a value for ${quoted(needed.name)}, whose type ${needed.type} Whelk does not map. Add --read-only, or give the column a default.`,
    );

  const serves = (name: string): boolean =>
    known.some(
      (column) =>
        column.name === name &&
        /^[a-z_]\w*$/i.test(name) &&
        column.kind !== "json" &&
        !column.isLoose &&
        !isSecret(column),
    );
  const isFilled = (name: string): boolean =>
    known.some((column) => column.name === name && !column.nullable);
  const key = [
    introspected.primary,
    ...introspected.uniques.filter((set) => set.every(isFilled)),
    introspected.isView ? ["id"] : [],
  ].find((set) => set.length > 0 && set.every(serves));
  if (!key)
    return refuse(
      introspected.isView
        ? 'needs a column "id" that tells its rows apart.'
        : "needs a primary key, or a unique column that is never null, that can stand in a URL: with a plain name, and neither a secret nor a time that is finer than a millisecond.",
    );

  const columns = known.map((column) => (key.includes(column.name) ? asKey(column) : column));
  const uniques = [introspected.primary, ...introspected.uniques].filter(
    (set) =>
      set.length > 0 &&
      set.join() !== key.join() &&
      set.every((name) => columns.some((column) => column.name === name)),
  );
  return {
    table: {
      name: introspected.name,
      columns,
      key: key.flatMap((name) => columns.filter((column) => column.name === name)),
      uniques,
      isNew: false,
    },
    left,
  };
}
