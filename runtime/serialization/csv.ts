import { stringify } from "csv-stringify/sync";
import { toJson } from "../validation/json-text.ts";
import { own, type Fields } from "../validation/objects.ts";

/** Writes a list of objects by RFC 4180, under a row of `columns`. A nested value is JSON. */
export function csvOf(columns: readonly string[]): (rows: unknown) => string {
  return (rows) =>
    stringify(
      [
        columns,
        ...((rows ?? []) as (Fields | null)[]).map((row) =>
          columns.map((name) => row && own(row, name)),
        ),
      ],
      {
        record_delimiter: "windows",
        quoted_match: /[\r\n]/,
        cast: { boolean: String, object: toJson },
      },
    );
}
