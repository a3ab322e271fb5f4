import { parse, stringify } from "yaml";
import type { Format } from "./types.ts";

/** An integer is a `bigint` only where a number would round it. */
function narrowed(_: unknown, value: unknown): unknown {
  return typeof value === "bigint" && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

export const yamlFormat: Format = {
  encode: (value) => stringify(value),
  decode: (text): unknown => parse(text, narrowed, { intAsBigInt: true }),
};
