// JSON does not tell a `bigint` from a number, and `JSON.parse` rounds it.

import { parseExact } from "../validation/json-text.ts";
import { define, isObject } from "../validation/objects.ts";
import type { Parse } from "./read.ts";

/** Where a value has bigints: it is one, it is a named schema, any of a list applies, or they lie within. */
export type Places =
  | true
  | string
  | readonly Places[]
  | { readonly fields?: Readonly<Record<string, Places>>; readonly rest?: Places };

type Named = Readonly<Record<string, Places>>;
type Settled = Exclude<Places, string | readonly Places[]>;

function settled(places: Places | undefined, named: Named): Settled[] {
  if (places === undefined) return [];
  if (typeof places === "string") return settled(named[places], named);
  return Array.isArray(places)
    ? places.flatMap((one: Places) => settled(one, named))
    : [places as Settled];
}

function revived(value: unknown, places: readonly Settled[], named: Named): unknown {
  if (places.length === 0) return value;
  // The text of a large number has the digits that were sent; its exact value may have others.
  if (typeof value === "number")
    return places.includes(true) && Number.isInteger(value)
      ? BigInt(Math.abs(value) < 1e21 ? String(value) : value)
      : value;
  const under = (name?: string): Settled[] => [
    ...new Set(
      places.flatMap((one) =>
        one === true
          ? []
          : settled(
              name !== undefined && one.fields && Object.hasOwn(one.fields, name)
                ? one.fields[name]
                : one.rest,
              named,
            ),
      ),
    ),
  ];
  if (Array.isArray(value)) return value.map((item) => revived(item, under(), named));
  if (isObject(value)) {
    for (const name of Object.keys(value))
      define(value, name, revived(value[name], under(name), named));
  }
  return value;
}

export function withBigints(places: Places, named: Named = {}): Parse {
  return (json) => revived(parseExact(json), settled(places, named), named);
}
