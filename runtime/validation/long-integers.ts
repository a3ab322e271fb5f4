import { withLongIntegers } from "./json-text.ts";

/** `value` is what `JSON.parse` has made of `json`. Each integer that it rounded becomes a `bigint`. */
export function exactIn(value: unknown, json: string): unknown {
  return withLongIntegers(value, json, (integer) => integer);
}

/** A number as long as that is exact. */
export function narrowed(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
