// Bodies that are no data format: forms, files and text.

import { isObject } from "../validation/objects.ts";
import { toJson } from "../validation/json-text.ts";
import { givenIn, textOf } from "../http/url.ts";
import type { Writer } from "./shape.ts";

function refuseNull(body: unknown): void {
  if (body === null) throw new TypeError("body cannot be sent as null");
}

/** The values that stand for a field. Item by item, the server could not tell a nested list from its parent. */
function partsOf(field: unknown): unknown[] {
  if (!Array.isArray(field)) return [field];
  return field.some((item) => Array.isArray(item)) ? [field] : field;
}

/** A list repeats its key, and whatever nests is JSON text. */
function pairsOf(value: unknown): [string, string | Blob][] {
  refuseNull(value);
  return givenIn(value as object).flatMap(([name, field]) =>
    partsOf(field).map((item): [string, string | Blob] => {
      if (item instanceof Blob) return [name, item];
      return [name, isObject(item) || Array.isArray(item) ? toJson(item) : textOf(item)];
    }),
  );
}

export const asMultipart: Writer = {
  write(value) {
    const body = new FormData();
    for (const [name, item] of pairsOf(value)) body.append(name, item);
    return { body };
  },
  claims: (value) =>
    isObject(value) &&
    Object.values(value)
      .flat()
      .some((item) => item instanceof Blob),
};

export const asUrlencoded: Writer = {
  write(value, type) {
    const pairs = pairsOf(value) as [string, string][];
    // Zero bytes would be no body, rather than a form with no fields.
    return { body: pairs.length > 0 ? new URLSearchParams(pairs) : "&", type };
  },
};

export const asFile: Writer = {
  write(value, type) {
    const body = value as Blob;
    return { body, type: body.type || (type.includes("*") ? "application/octet-stream" : type) };
  },
  claims: (value) => value instanceof Blob,
};

export const asText: Writer = {
  write(value, type) {
    refuseNull(value);
    return { body: textOf(value), type: type.includes("*") ? "text/plain" : type };
  },
};
