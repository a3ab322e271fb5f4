// Pages that seek to their first row through an index, so that a late one costs what the first does.

import {
  sql,
  type Expression,
  type FilterObject,
  type SelectQueryBuilder,
  type SqlBool,
} from "kysely";
import { BuiltInError } from "../core/errors.ts";

export interface Paging<Column extends string> {
  /** The columns that tell any two rows apart, and are never null. */
  readonly key: readonly Column[];
  /** A column, with `-` before it for descending order. The default is the key. */
  readonly sort?: Column | `-${Column}` | undefined;
  readonly limit: number;
  /** The `next` of the page before. */
  readonly cursor?: string | undefined;
}

export interface Page<Row> {
  items: Row[];
  /** `null` on the last page. */
  next: string | null;
}

type Condition = Expression<SqlBool>;
type Fields = Record<string, unknown>;

function cursorOf(sort: string, values: readonly unknown[]): string {
  const tagged = values.map((value) => (typeof value === "bigint" ? [String(value)] : value));
  return Buffer.from(JSON.stringify([sort, ...tagged])).toString("base64url");
}

function valuesIn(cursor: string, sort: string, count: number): unknown[] {
  try {
    const [own, ...values] = JSON.parse(Buffer.from(cursor, "base64url").toString()) as unknown[];
    if (own === sort && values.length === count)
      return values.map((value) =>
        typeof value === "object" && value !== null ? BigInt((value as [string])[0]) : value,
      );
  } catch {
    // It is refused below.
  }
  throw new BuiltInError(400, "The cursor does not come from this list in this order");
}

function beyond(
  columns: readonly string[],
  values: readonly unknown[],
  isDescending: boolean,
): Condition {
  return sql`(${sql.join(columns.map((column) => sql.id(column)))}) ${sql.raw(isDescending ? "<" : ">")} (${sql.join(values)})`;
}

/** The rows after `last`, as runs that each are one range of an index. Nulls sort above all values. */
function runsAfter(
  columns: readonly string[],
  last: readonly unknown[] | undefined,
  isDescending: boolean,
  isSqlite: () => boolean,
): Condition[] {
  const [column = "", ...key] = columns;
  const [nulls, values]: [Condition, Condition] = [
    sql`${sql.id(column)} is null`,
    sql`${sql.id(column)} is not null`,
  ];
  if (!last) return isDescending ? [nulls, values] : [values, nulls];
  const [value, ...keys] = last;
  const among = (ties: Condition): Condition => sql`${ties} and ${beyond(key, keys, isDescending)}`;
  if (value === null) return isDescending ? [among(nulls), values] : [among(nulls)];
  // SQLite seeks by the first column alone when the next is a row id.
  const rest = isSqlite()
    ? [among(sql`${sql.id(column)} = ${value}`), beyond([column], [value], isDescending)]
    : [beyond(columns, last, isDescending)];
  return isDescending ? rest : [...rest, nulls];
}

/** One page of a query that has no order or limit of its own, and that selects the columns of `key` and `sort`. */
export async function paged<Tables, Table extends keyof Tables, Row>(
  query: SelectQueryBuilder<Tables, Table, Row>,
  { key, sort = key[0], limit, cursor }: Paging<NoInfer<keyof Row & string>>,
): Promise<Page<Row>> {
  const order = sort ?? "";
  const [first, isDescending] = [order.replace(/^-/, ""), order.startsWith("-")];
  const columns = [...new Set([first, ...key])];
  const last = cursor ? valuesIn(cursor, order, columns.length) : undefined;
  const runs: Condition[] = key.some((column) => column === first)
    ? [last ? beyond(columns, last, isDescending) : sql`1 = 1`]
    : runsAfter(columns, last, isDescending, () => query.limit(1).compile().sql.endsWith("?"));

  // A `Date` may be less exact than the stored time, so the cursor takes that one's text.
  const ordered = columns.reduce(
    (built, column, index) =>
      built
        .select(sql`cast(${sql.id(column)} as text)`.as(`$${index}`))
        .orderBy(sql.id(column), isDescending ? "desc" : "asc") as unknown as typeof query,
    query,
  );
  const rows: Fields[] = [];
  for (const run of runs) {
    if (rows.length <= limit)
      rows.push(
        ...((await ordered
          .where(run)
          .limit(limit + 1 - rows.length)
          .execute()) as Fields[]),
      );
  }
  const end = rows.length > limit ? rows[limit - 1] : undefined;
  const next =
    end &&
    cursorOf(
      order,
      columns.map((column, index) => end[end[column] instanceof Date ? `$${index}` : column]),
    );
  const items = rows
    .slice(0, limit)
    .map((row) => Object.fromEntries(Object.entries(row).slice(0, -columns.length)) as Row);
  return { items, next: next ?? null };
}

/** Keeps the rows that have these values. A field that is `undefined` does not count. */
export function filtered<Tables, Table extends keyof Tables, Row>(
  query: SelectQueryBuilder<Tables, Table, Row>,
  fields: NoInfer<{ readonly [Column in keyof Row]?: Row[Column] | undefined }>,
): SelectQueryBuilder<Tables, Table, Row> {
  return query.where((eb) => eb.and(fields as FilterObject<Tables, Table>));
}

/** Whether any of the columns holds the text, in any case. `%` and `_` in it stand for themselves. */
export function contains(columns: readonly string[], text: string): Condition {
  const pattern = `%${text.replace(/[!%_]/g, "!$&")}%`;
  const tests = columns.map(
    (column) => sql`lower(cast(${sql.id(column)} as text)) like lower(${pattern}) escape '!'`,
  );
  return sql`(${sql.join(tests, sql` or `)})`;
}
