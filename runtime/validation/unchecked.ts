import type { Check, Key } from "./check.ts";
import { attempt, NO_MATCH, type Union } from "./union.ts";

type Scalar = "string" | "dateTime" | "number" | "integer" | "bigint" | "boolean" | "null";

/**
 * With response checks off, a value of the wrong type is sent as it is. An object or an array is
 * the exception: nothing says which of its fields may leave the server.
 */
export function asItIs(value: unknown, check: Check, key: Key, expected: string): unknown {
  if (value instanceof Date) return value.toJSON();
  if (typeof value !== "object" && typeof value !== "function") return value;
  if (value !== null) check.fail(key, expected);
  return null;
}

/** Converts as a checked response would, so that a right response is the same either way. */
export function loose(type: Scalar, value: unknown, check: Check, key: Key): unknown {
  if (typeof value === type || (type === "integer" && typeof value === "number")) return value;
  const converted = attempt((input) => check[type](input, key), value, check, key);
  if (converted !== NO_MATCH) return converted;
  return asItIs(value, check, key, type === "dateTime" ? "string" : type);
}

export function looseMember(
  union: Union<unknown>,
  value: unknown,
  check: Check,
  key: Key,
): unknown {
  const kept = attempt((input) => union.pick(input, check, key), value, check, key);
  check.settled = undefined;
  return kept === NO_MATCH ? asItIs(value, check, key, union.word) : kept;
}
