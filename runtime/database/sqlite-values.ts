// SQLite has five kinds of value. A column's declared type says what they stand for.

import { DatabaseError } from "./errors.ts";
import { instantOf, parsed } from "./values.ts";
import { toJson } from "../validation/json-text.ts";
import { narrowed } from "../validation/long-integers.ts";

export type Decode = (value: unknown) => unknown;

export function encoded(value: unknown): unknown {
  switch (typeof value) {
    case "boolean":
      return value ? 1n : 0n;
    case "number":
      // The driver binds each number as a float.
      return Number.isSafeInteger(value) ? BigInt(value) : value;
    case "bigint":
      if (BigInt.asIntN(64, value) === value) return value;
      throw new DatabaseError("value", new RangeError("An integer has more than 64 bits"));
    case "string":
      // PostgreSQL refuses it too, and the driver would cut the text there.
      if (!value.includes("\0")) return value;
      throw new DatabaseError("value", new RangeError("A text holds a NUL character"));
    default:
      if (value instanceof Date) return value.toISOString();
      if (value instanceof Uint8Array) return Buffer.from(value);
      return value === null || value === undefined ? null : toJson(value);
  }
}

const plain: Decode = (value) =>
  typeof value === "bigint"
    ? narrowed(value)
    : value instanceof ArrayBuffer
      ? Buffer.from(value)
      : value;

const instant: Decode = (value) => {
  if (typeof value === "string") return instantOf(value);
  // Unix time, in seconds or milliseconds. The two overlap only before 1973 and after the year 5000.
  return new Date(Number(value) * (Math.abs(Number(value)) < 1e11 ? 1000 : 1));
};

const DECODERS: readonly (readonly [RegExp, Decode])[] = [
  [
    /^bool/i,
    (value) =>
      typeof value === "string" ? /^(?:t|true|y|yes)$/i.test(value) : Number(value) !== 0,
  ],
  [/^(?:bigint|int8)/i, (value) => value],
  [/^(?:timestamp|datetime)/i, instant],
  [/^json/i, (value) => (typeof value === "string" ? parsed(value) : plain(value))],
  [/^(?:numeric|decimal)/i, String],
];

export function decoderOf(type: string | null): Decode {
  return DECODERS.find(([pattern]) => pattern.test(type ?? ""))?.[1] ?? plain;
}
