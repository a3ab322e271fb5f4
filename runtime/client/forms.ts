// Bodies that are no data format: forms, files and text.

import { isObject } from "../validation/objects.ts";
import { toJson } from "../validation/json-text.ts";
import { givenIn, textOf } from "../http/url.ts";
import type { Writer } from "./shape.ts";

/** A list repeats its key, and whatever nests is JSON text. */
function pairsOf(value: unknown): [string, string | Blob][] {
  return givenIn(value as object).flatMap(([name, field]) =>
    [field].flat().map((item): [string, string | Blob] => {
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
  write: (value, type) => ({
    body: new URLSearchParams(pairsOf(value) as [string, string][]),
    type,
  }),
};

export const asFile: Writer = {
  write(value, type) {
    const body = value as Blob;
    return { body, type: body.type || (type.includes("*") ? "application/octet-stream" : type) };
  },
  claims: (value) => value instanceof Blob,
};

export const asText: Writer = {
  write: (value, type) => ({ body: textOf(value), type: type.includes("*") ? "text/plain" : type }),
};
