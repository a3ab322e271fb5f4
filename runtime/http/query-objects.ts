import { BuiltInError } from "../core/errors.ts";
import type { Incoming } from "../core/types.ts";
import { MALFORMED } from "../validation/check.ts";
import { bare, isObject, type Fields } from "../validation/objects.ts";
import { formDecode, type Query } from "./query.ts";
import type { Decoded } from "./router.ts";

export const BRACKETS = /^(?:\[[^[\]]*\])*$/;

/** A repeated key collects its values; one that is both a value and an object is neither. */
function add(fields: Fields, name: string, value: unknown): void {
  const known = fields[name];
  if (known === undefined) fields[name] = value;
  else if (Array.isArray(known)) known.push(value);
  else fields[name] = isObject(known) ? MALFORMED : [known, value];
}

export function addDeep(root: Fields, path: readonly string[], value: unknown): void {
  let fields = root;
  for (const name of path.slice(0, -1)) {
    const child = (fields[name] ??= bare());
    if (!isObject(child)) {
      fields[name] = MALFORMED;
      return;
    }
    fields = child;
  }
  add(fields, path.at(-1) ?? "", value);
}

/** `style: deepObject`: `name[a]=1&name[b][c]=2`. A list repeats its key, with or without `[]`. */
export function deepObject(query: Query, name: string, { limits }: Incoming): unknown {
  const root = bare();
  query.names.forEach((key, at) => {
    if (typeof key !== "string" || (key !== name && !key.startsWith(`${name}[`))) return;
    const brackets = key.slice(name.length);
    if (!BRACKETS.test(brackets)) {
      root[name] = MALFORMED;
      return;
    }
    const path = pathOf(brackets);
    if (path.length > limits.depth) {
      throw new BuiltInError(
        400,
        `Query parameters error at: nested more than ${limits.depth} levels deep`,
      );
    }
    addDeep(root, [name, ...path], formDecode(query.texts[at] ?? ""));
  });
  return root[name];
}

export function pathOf(brackets: string): string[] {
  const path = brackets === "" ? [] : brackets.slice(1, -1).split("][");
  return path.at(-1) === "" ? path.slice(0, -1) : path;
}

/** `style: form` with `explode`: each field is a key of the query. `takes` says which. */
export function spreadObject(query: Query, takes: (name: string) => boolean): Fields | undefined {
  let fields: Fields | undefined;
  query.names.forEach((name, at) => {
    if (typeof name !== "string" || !takes(name)) return;
    add((fields ??= bare()), name, formDecode(query.texts[at] ?? ""));
  });
  return fields;
}

/** An object written as one list of names and values in turn. */
export function pairedObject(items: readonly Decoded[] | undefined): unknown {
  if (items === undefined || items.length % 2 === 1) return items;
  const fields = bare();
  for (let at = 0; at < items.length; at += 2) {
    const name = items[at];
    if (typeof name !== "string") return MALFORMED;
    add(fields, name, items[at + 1] ?? "");
  }
  return fields;
}
