// Text has no way to write `null` or an empty list. Left out, one may arrive as a default, or as a 400.

import { isObject, own, type Fields } from "../validation/objects.ts";
import type { Input, Writer } from "./shape.ts";

/** What a place in a request cannot carry. */
export interface Blanks {
  readonly null?: true;
  /** A list or an object for which nothing would be written. */
  readonly empty?: true;
  readonly nullItem?: true;
  /** For items that nest. */
  readonly items?: Blanks;
  /** `all` refuses every blank below. */
  readonly fields?: Readonly<Record<string, Blanks>> | "all";
}

const ALL: Blanks = { null: true, empty: true, nullItem: true, fields: "all" };

function nests(value: unknown): boolean {
  return Array.isArray(value) || (isObject(value) && !(value instanceof Blob));
}

/** Whether a query has no key for the value. */
function vanishes(value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return isObject(value) ? Object.values(value).every(vanishes) : (value ?? null) === null;
}

/** A form writes whatever nests as JSON, which can carry any blank. */
function refuse(value: unknown, blanks: Blanks, place: string, isForm: boolean): void {
  if (value === undefined || (isForm && [value].flat().some(nests))) return;
  if (value === null ? blanks.null : blanks.empty && vanishes(value))
    throw new TypeError(`${place} cannot be sent as ${value === null ? "null" : "empty"}`);
  if (blanks.nullItem && Array.isArray(value) && value.includes(null))
    throw new TypeError(`An item of ${place} cannot be sent as null`);
  const items = blanks.fields === "all" ? ALL : blanks.items;
  if (items && Array.isArray(value))
    value.forEach((item, at) => refuse(item, items, `${place}.${at}`, false));
  if (!isForm && isObject(value)) refuseFields(value, blanks.fields, place, false);
}

function refuseFields(
  value: Fields,
  fields: Blanks["fields"],
  place: string,
  isForm: boolean,
): void {
  for (const [name, field] of Object.entries(value)) {
    const blanks = fields === "all" ? ALL : (own(fields ?? {}, name) as Blanks | undefined);
    if (blanks) refuse(field, blanks, `${place}.${name}`, isForm);
  }
}

type Part = "params" | "query" | "headers" | "cookies";

export function refuseBlanks(
  parts: Partial<Record<Part, Blanks["fields"]>>,
): (input: Input) => void {
  return (input) => {
    for (const [part, fields] of Object.entries(parts))
      refuseFields({ ...input[part as Part] }, fields, part, false);
  };
}

export function withoutBlanks(form: Writer, fields: Blanks["fields"]): Writer {
  return {
    ...form,
    write(value, type, formats) {
      if (isObject(value)) refuseFields(value, fields, "body", true);
      return form.write(value, type, formats);
    },
  };
}
