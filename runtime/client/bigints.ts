// JSON does not tell a `bigint` from a number, and `JSON.parse` rounds it.

import { withIntegersQuoted } from "../validation/long-integers.ts";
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

function revived(
  value: unknown,
  quoted: unknown,
  places: readonly Settled[],
  named: Named,
): unknown {
  if (places.length === 0) return value;
  if (typeof value === "number")
    return places.includes(true) && Number.isInteger(value)
      ? BigInt(quoted as string | number)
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
  if (Array.isArray(value) && Array.isArray(quoted))
    return value.map((item, at) => revived(item, quoted[at], under(), named));
  if (isObject(value) && isObject(quoted)) {
    for (const name of Object.keys(value))
      define(value, name, revived(value[name], quoted[name], under(name), named));
  }
  return value;
}

export function withBigints(places: Places, named: Named = {}): Parse {
  return (json) =>
    revived(JSON.parse(json), JSON.parse(withIntegersQuoted(json)), settled(places, named), named);
}
