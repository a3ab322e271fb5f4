import pg from "pg";
import type { IntrospectedColumn } from "../../generators/tools/crud/introspection.ts";
import type { Inspect } from "./inspector.ts";

/** A table on the search path goes by its bare name. */
const TABLES = `
  select c.oid, c.relkind in ('v', 'm') as "isView", n.nspname || '.' || c.relname as whole,
    case when pg_table_is_visible(c.oid) then c.relname else n.nspname || '.' || c.relname end::text as name
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p', 'v', 'm') and n.nspname !~ '^pg_|^information_schema$'`;

const COLUMNS = `
  select a.attname as name, not a.attnotnull as nullable, pg_get_expr(d.adbin, d.adrelid) as default,
    case when t.typtype = 'd' then format_type(t.typbasetype, t.typtypmod) else format_type(a.atttypid, a.atttypmod) end as type,
    case when a.attgenerated != '' then 'computed'
      when a.attidentity != '' or pg_get_expr(d.adbin, d.adrelid) like 'nextval(%' then 'identity' end as made,
    (select json_agg(enumlabel order by enumsortorder) from pg_enum where enumtypid = a.atttypid) as values,
    (select json_build_object('table', other.name, 'column', o.attname)
      from pg_constraint k join (${TABLES}) other on other.oid = k.confrelid
      join pg_attribute o on o.attrelid = k.confrelid and o.attnum = k.confkey[1]
      where k.conrelid = a.attrelid and k.conkey = array[a.attnum] limit 1) as references
  from pg_attribute a join pg_type t on t.oid = a.atttypid
  left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
  where a.attrelid = $1 and a.attnum > 0 and not a.attisdropped order by a.attnum`;

const UNIQUES = `
  select i.indisprimary as "isPrimary",
    (select json_agg(a.attname order by k.place) from unnest(i.indkey) with ordinality k(number, place)
      join pg_attribute a on a.attrelid = i.indrelid and a.attnum = k.number where k.place <= i.indnkeyatts) as columns
  from pg_index i where i.indrelid = $1 and i.indisunique and i.indpred is null and i.indexprs is null order by i.indexrelid`;

export const inspect: Inspect = async (url, _, wanted) => {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 10_000 }).on(
    "error",
    () => undefined,
  );
  await client.connect();
  try {
    const { rows: tables } = await client.query<{
      oid: number;
      name: string;
      whole: string;
      isView: boolean;
    }>(TABLES);
    const table = tables.find(({ name, whole }) => name === wanted || whole === wanted);
    if (!table) return tables.map(({ name }) => name);
    const { rows: columns } = await client.query<IntrospectedColumn>(COLUMNS, [table.oid]);
    const { rows: sets } = await client.query<{ isPrimary: boolean; columns: string[] }>(UNIQUES, [
      table.oid,
    ]);
    return {
      engine: "postgres",
      name: table.name,
      isView: table.isView,
      columns,
      primary: sets.find(({ isPrimary }) => isPrimary)?.columns ?? [],
      uniques: sets.filter(({ isPrimary }) => !isPrimary).map((set) => set.columns),
    };
  } finally {
    await client.end();
  }
};
