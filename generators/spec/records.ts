import { quoted, type Code, type Place, type Problems } from "./problems.ts";
import { asMap, type Shape } from "./shapes.ts";
import { closest, suggestion } from "./suggest.ts";
import type { JsonObject, MapNode } from "./tree.ts";

/** One row of a table of keys. The checker and the editors' JSON Schemas both come from these. */
export interface Key<T> {
  readonly shape: Shape<T>;
  /** What an editor shows for the key. */
  readonly about: string;
  readonly required: boolean;
}

export type Keys = Readonly<Record<string, Key<unknown>>>;

/** The keys of a mapping that were present and right. */
export type Fields<Table extends Keys> = {
  readonly [Name in keyof Table]?: Table[Name] extends Key<infer T> ? T : never;
} & { readonly node: MapNode };

/** What to say about keys that are not in a table but are not typos either. */
export type Advice = Readonly<Record<string, readonly [Code, string]>>;

export interface RecordOptions {
  /** A function is called only once a key is unknown. */
  readonly advice?: Advice | (() => Advice);
  /** Keys that are let through unread. */
  readonly ignores?: RegExp;
}

export function key<T>(shape: Shape<T>, about: string): Key<T> {
  return { shape, about, required: false };
}

export function requiredKey<T>(shape: Shape<T>, about: string): Key<T> {
  return { shape, about, required: true };
}

function reportUnknown(
  name: string,
  at: Place,
  what: string,
  keys: Keys,
  advice: Advice,
  problems: Problems,
): void {
  const [code, help] = (Object.hasOwn(advice, name) ? advice[name] : undefined) ?? ["unknown-key"];
  const tail = help === undefined ? suggestion(name, Object.keys(keys)) : ` ${help}`;
  problems.add(code, at, `${quoted(name)} is not a key of ${what}.${tail}`);
}

/** Reads a mapping with a fixed set of keys. `what` names it in messages: "an endpoint". */
export function readFields<Table extends Keys>(
  node: MapNode,
  what: string,
  keys: Table,
  problems: Problems,
  { advice = {}, ignores }: RecordOptions = {},
): Fields<Table> {
  const fields: Record<string, unknown> = { node };
  const unknown: string[] = [];
  for (const [name, { keyAt, value }] of node.entries) {
    if (Object.hasOwn(keys, name)) {
      const read = keys[name]?.shape.read(value, problems, name);
      if (read !== undefined) fields[name] = read;
    } else if (!ignores?.test(name)) {
      unknown.push(name);
      reportUnknown(
        name,
        keyAt,
        what,
        keys,
        typeof advice === "function" ? advice() : advice,
        problems,
      );
    }
  }
  for (const name in keys) {
    if (!keys[name]?.required || node.entries.has(name) || closest(name, unknown) !== undefined)
      continue;
    problems.add("missing-key", node.at, `${quoted(name)} is missing from ${what}.`);
  }
  return fields as Fields<Table>;
}

export function editorProperties(keys: Keys): JsonObject {
  return Object.fromEntries(
    Object.entries(keys).map(([name, { shape, about }]) => [
      name,
      { description: about, ...shape.editor },
    ]),
  );
}

export function record<Table extends Keys>(
  what: string,
  keys: Table,
  options: RecordOptions = {},
): Shape<Fields<Table>> {
  const required = Object.keys(keys).filter((name) => keys[name]?.required);
  return {
    editor: {
      type: required.length > 0 ? "object" : ["object", "null"],
      properties: editorProperties(keys),
      patternProperties: options.ignores && { [options.ignores.source]: {} },
      required: required.length > 0 ? required : undefined,
      additionalProperties: false,
    },
    read(node, problems, name) {
      const map = asMap(node, problems, name);
      return map && readFields(map, what, keys, problems, options);
    },
  };
}

/** At the top of a file: a place for anchors, and the link that editors want in a JSON file. */
export const FILE_EXTRAS = /^(?:x-|\$schema$)/;
