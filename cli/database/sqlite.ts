import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import Database from "libsql";
import type { IntrospectedColumn } from "../../generators/tools/crud/introspection.ts";
import { fileOf } from "../../runtime/database/engine.ts";
import type { Inspect } from "./inspector.ts";

interface ColumnRow {
  readonly name: string;
  readonly type: string;
  readonly notnull: number;
  readonly dflt_value: string | null;
  readonly pk: number;
  readonly hidden: number;
}

function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export const inspect: Inspect = (url, root, wanted) => {
  const path = resolve(root, fileOf(url));
  if (!existsSync(path)) throw new Error(`there is no file ${fileOf(url)}`);
  const database = new Database(`${pathToFileURL(path).href}?mode=ro`, { timeout: 3000 });
  const all = <Row>(sql: string, ...values: string[]): Row[] =>
    database.prepare(sql).all(values) as Row[];
  const namesOf = (sql: string, ...values: string[]): string[] =>
    all<{ name: string }>(sql, ...values).map(({ name }) => name);
  const keyOf = (table: string): string[] =>
    namesOf("select name from pragma_table_info(?) where pk > 0 order by pk", table);

  const tables = all<{ name: string; type: string; wr: number }>(
    "select name, type, wr from pragma_table_list where name not like 'sqlite!_%' escape '!'",
  );
  const find = (name: string): (typeof tables)[number] | undefined =>
    tables.find((one) => one.name.toLowerCase() === name.toLowerCase());
  const table = find(wanted);
  if (!table) return tables.map(({ name }) => name);

  const primary = keyOf(table.name);
  const links = all<{ from: string; table: string; to: string | null }>(
    'select "from", "table", "to" from pragma_foreign_key_list(?) group by id having count(*) = 1',
    table.name,
  );
  const columnOf = ({
    name,
    type,
    notnull,
    dflt_value: fallback,
    pk,
    hidden,
  }: ColumnRow): IntrospectedColumn => {
    const link = links.find(({ from }) => from === name);
    const isRowId = pk > 0 && primary.length === 1 && /^integer$/i.test(type) && !table.wr && !link;
    const wide = `select 1 from ${identifier(table.name)} where typeof(${identifier(name)}) = 'integer' and ${identifier(name)} not between -${Number.MAX_SAFE_INTEGER} and ${Number.MAX_SAFE_INTEGER} limit 1`;
    return {
      name,
      type,
      nullable: !notnull && pk === 0,
      made: isRowId ? "identity" : hidden > 0 ? "computed" : null,
      default: fallback,
      references: link
        ? {
            table: find(link.table)?.name ?? link.table,
            column: link.to ?? keyOf(link.table)[0] ?? "id",
          }
        : null,
      isWide: /^(?!bigint|int8).*int/i.test(type) && all(wide).length > 0,
    };
  };
  return {
    engine: "sqlite",
    name: table.name,
    isView: table.type === "view",
    columns: all<ColumnRow>(
      "select * from pragma_table_xinfo(?) where hidden != 1",
      table.name,
    ).map(columnOf),
    primary,
    uniques: namesOf(
      "select name from pragma_index_list(?) where \"unique\" and not partial and origin != 'pk'",
      table.name,
    ).map((index) =>
      namesOf("select coalesce(name, '') as name from pragma_index_info(?) order by seqno", index),
    ),
  };
};
