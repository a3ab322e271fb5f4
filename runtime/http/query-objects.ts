import { BuiltInError } from "../core/errors.ts";
import type { Incoming } from "../core/types.ts";
import { MALFORMED } from "../validation/check.ts";
import { bare, type Fields } from "../validation/objects.ts";
import { add, addDeep, BRACKETS, pathOf } from "./nested-fields.ts";
import { formDecode, type Query } from "./query.ts";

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

/** `style: form` with `explode`: each field is a key of the query. `takes` says which. */
export function spreadObject(query: Query, takes: (name: string) => boolean): Fields | undefined {
  let fields: Fields | undefined;
  query.names.forEach((name, at) => {
    if (typeof name !== "string" || !takes(name)) return;
    add((fields ??= bare()), name, formDecode(query.texts[at] ?? ""));
  });
  return fields;
}
