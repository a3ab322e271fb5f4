import { stringify } from "csv-stringify/sync";
import { toJson } from "../validation/json-text.ts";
import { isObject, keysOf, own } from "../validation/objects.ts";

export interface CsvOptions {
  /** Rows keep undeclared keys, which get columns after the declared ones. */
  readonly open?: boolean;
  readonly escapeFormulas?: boolean;
}

/** Spreadsheets in East Asian locales read the full-width signs too. */
const FORMULA = /^[=+\-@\t\r\n\uff1d\uff0b\uff0d\uff20]/;
const NEGATIVE_NUMBER = /^-\d+(?:\.\d+)?$/;

/** A spreadsheet takes a cell that starts with an apostrophe for text. */
function escaped(text: string): string {
  return FORMULA.test(text) && !NEGATIVE_NUMBER.test(text) ? `'${text}` : text;
}

/** Writes a list of objects by RFC 4180, under a row of column names. A nested value is JSON. */
export function csvOf(
  declared: readonly string[],
  { open, escapeFormulas }: CsvOptions = {},
): (rows: unknown) => string {
  return (list) => {
    const rows = ((list ?? []) as unknown[]).map((row) => (isObject(row) ? row : {}));
    const columns = open ? [...new Set([...declared, ...rows.flatMap(keysOf)])] : declared;
    // Readers skip a blank line, which is what a row of one blank cell would be.
    const isNarrow = columns.length === 1;
    return stringify([columns, ...rows.map((row) => columns.map((name) => own(row, name)))], {
      record_delimiter: "windows",
      quoted_match: isNarrow ? /[\r\n]|^\s+$/ : /[\r\n]/,
      ...(isNarrow && { quoted_empty: true }),
      cast: { boolean: String, object: toJson, ...(escapeFormulas && { string: escaped }) },
    });
  };
}
