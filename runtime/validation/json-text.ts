// Writes and reads JSON text, with every digit of its integers.

import { define, hasToJson, isObject, keysOf } from "./objects.ts";

// eslint-disable-next-line no-control-regex -- JSON forbids exactly these characters in a string
const NEEDS_ESCAPE = /["\\\u0000-\u001f\ud800-\udfff]/;

/** Up to this length, a loop is quicker than starting the regex engine. */
const SHORT = 24;

function needsEscape(text: string): boolean {
  if (text.length > SHORT) return NEEDS_ESCAPE.test(text);
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 0x20 || code === 0x22 || code === 0x5c || code >= 0xd800) return true;
  }
  return false;
}

/** What `JSON.stringify` puts between the quotes. */
export function escapeJson(text: string): string {
  return needsEscape(text) ? JSON.stringify(text).slice(1, -1) : text;
}

function withBigints(value: unknown): string {
  if (typeof value === "bigint") return String(value);
  if (Array.isArray(value)) return `[${value.map(withBigints).join()}]`;
  if (!isObject(value)) return value === undefined ? "null" : JSON.stringify(value);
  if (hasToJson(value)) return withBigints(value.toJSON());
  const members = keysOf(value).map(
    (name) => `${JSON.stringify(name)}:${withBigints(value[name])}`,
  );
  return `{${members.join()}}`;
}

/** Writes a checked value as JSON, with every digit of its big integers. */
export function toJson(value: unknown): string {
  try {
    return JSON.stringify(value ?? null);
  } catch {
    return withBigints(value);
  }
}

/** A number as long as JSON writes that with the same digits. */
export function asWritten(value: bigint): number | bigint {
  return String(Number(value)) === String(value) ? Number(value) : value;
}

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const LONG_INTEGER = /^-?\d{16,}$/;

/** JSON text in which the integers that a parser might round are strings. Node 20 shows a reviver no source text. */
function withIntegersQuoted(json: string): string {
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

/** `value` is what `JSON.parse` has made of `json`. Each unsafe integer in it is replaced by `exact`. */
export function withLongIntegers(
  value: unknown,
  json: string,
  exact: (integer: bigint) => unknown,
): unknown {
  return restore(value, JSON.parse(withIntegersQuoted(json)), exact);
}

/** As `JSON.parse`, but an integer whose digits a number would change is a `bigint`. */
export function parseExact(json: string): unknown {
  const value: unknown = JSON.parse(json);
  return /(?<![\d."])\d{16}/.test(json) ? withLongIntegers(value, json, asWritten) : value;
}
