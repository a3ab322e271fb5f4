// Values that the two databases would otherwise store differently.

import type { ColumnType } from "kysely";
import { DatabaseError } from "./errors.ts";
import { exactIn } from "../validation/long-integers.ts";
import { toJson } from "../validation/json-text.ts";

declare const encoded: unique symbol;

type JsonText = string & { readonly [encoded]: true };

/** A `json` column. It is read as a `T`, and written with `asJson`. */
export type Json<T = unknown> = ColumnType<T, JsonText, JsonText>;

/** A `json` column that an insert may leave out. */
export type OptionalJson<T = unknown> = ColumnType<T, JsonText | null | undefined, JsonText | null>;

/** `undefined` passes through, so that a field that is left out stays so. */
export function asJson(value: unknown): JsonText {
  return (value === undefined ? value : toJson(value)) as JsonText;
}

/** The instant of a `date-time`. `null` and `undefined` pass through. */
export function asDate<T extends string | null | undefined>(text: T): Date | Exclude<T, string>;
export function asDate(text: string | null | undefined): Date | null | undefined {
  if (typeof text !== "string") return text;
  // A leap second counts as the second after it.
  const plain = text.replace(/(?<=:\d\d):60/, ":59");
  const date = new Date(Date.parse(plain) + (plain === text ? 0 : 1000));
  const year = date.getUTCFullYear();
  if (year >= 1 && year <= 9999) return date;
  throw new DatabaseError("value", new RangeError("A time must lie in the years 1 to 9999"));
}

/** In lower case, as PostgreSQL has it. `null` and `undefined` pass through. */
export function asUuid<T extends string | null | undefined>(text: T): T {
  return (typeof text === "string" ? text.toLowerCase() : text) as T;
}

/** A time with no zone is in UTC. What is no time stays text. */
export function instantOf(text: string): Date | string {
  const iso = text.replace(" ", "T").replace(/(T.*[+-]\d\d)$/, "$1:00");
  const date = new Date(/T[\d:.]+$/.test(iso) ? `${iso}Z` : iso);
  return /^\d{4}-/.test(text) && !Number.isNaN(date.getTime()) ? date : text;
}

export function parsed(json: string): unknown {
  const value: unknown = JSON.parse(json);
  return /\d{16}/.test(json) ? exactIn(value, json) : value;
}
