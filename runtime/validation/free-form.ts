import type { Check, Key } from "./check.ts";
import { asWritten } from "./json-text.ts";
import { hasToJson, isGenerator, isObject, isOpaque, type Fields } from "./objects.ts";

/** Copies a value that has no schema, and refuses what JSON could only carry by changing it. */
export function anyValue(value: unknown, check: Check, key: Key): unknown {
  if (value === null || typeof value === "string" || typeof value === "boolean") return value;
  if (typeof value === "bigint" && check.output) return value;
  if (typeof value === "bigint" && Number.isFinite(Number(value))) return asWritten(value);
  if (typeof value === "number" || typeof value === "bigint") return check.number(value, key);
  if (Array.isArray(value) || value instanceof Set || isGenerator(value)) {
    return anyArray(value, check, key);
  }
  if (value instanceof Date) return check.dateTime(value, key);
  if (typeof value === "object" && hasToJson(value)) return anyValue(value.toJSON(), check, key);
  if (isObject(value) && !isOpaque(value)) return anyObject(value, check, key);
  check.mismatch(value, key, "any");
  return null;
}

export function anyObject(input: unknown, check: Check, key: Key): Fields {
  // What a class leaves out of its `toJSON`, it means to keep to itself.
  const value = isObject(input) && hasToJson(input) ? input.toJSON() : input;
  const result: Fields = {};
  if (!check.enterObject(value, key)) return result;
  for (const name of Object.keys(value)) {
    const field = value[name];
    if (field !== undefined) check.keep(result, name, anyValue(field, check, name));
  }
  check.leave();
  if (isOpaque(value)) check.fail(key, "object");
  return result;
}

function anyArray(value: unknown, check: Check, key: Key): unknown[] {
  const items = check.enterArray(value, key);
  if (!items) return [];
  const result = Array.from(items, (item, index) => anyValue(item, check, index));
  check.leave();
  return result;
}
