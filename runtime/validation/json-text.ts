import { hasToJson, isObject, keysOf } from "./objects.ts";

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
