import { asWritten } from "./json-text.ts";
import { define, isObject } from "./objects.ts";

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const LONG_INTEGER = /^-?\d{16,}$/;

/** JSON text in which the integers that a parser might round are strings. Node 20 shows a reviver no source text. */
export function withIntegersQuoted(json: string): string {
  return json.replace(STRING_OR_NUMBER, (token) =>
    LONG_INTEGER.test(token) ? `"${token}"` : token,
  );
}

/** Where `quoted` has digits in place of a rounded number, puts what `exact` makes of the integer. */
function restore(value: unknown, quoted: unknown, exact: (integer: bigint) => unknown): unknown {
  if (typeof value === "number" && typeof quoted === "string") {
    return Number.isSafeInteger(value) || !Number.isFinite(value) ? value : exact(BigInt(quoted));
  }
  if (Array.isArray(value) && Array.isArray(quoted)) {
    return value.map((item, at) => restore(item, quoted[at], exact));
  }
  if (isObject(value) && isObject(quoted)) {
    for (const name of Object.keys(value))
      define(value, name, restore(value[name], quoted[name], exact));
  }
  return value;
}

/** `value` is what `JSON.parse` has made of `json`. Each integer that it rounded becomes a `bigint`. */
export function exactIn(value: unknown, json: string): unknown {
  return restore(value, JSON.parse(withIntegersQuoted(json)), (integer) => integer);
}

/** As `JSON.parse`, but an integer whose digits a number would change is a `bigint`. */
export function parseExact(json: string): unknown {
  const value: unknown = JSON.parse(json);
  return /(?<![\d."])\d{16}/.test(json)
    ? restore(value, JSON.parse(withIntegersQuoted(json)), asWritten)
    : value;
}

/** A number as long as that is exact. */
export function narrowed(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
