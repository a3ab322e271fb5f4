// Ways of writing a schema that come from JSON Schema and OpenAPI, or from a key in the wrong place.

import { quoted, type Problems } from "../spec/problems.ts";
import type { Advice } from "../spec/records.ts";
import {
  commonKeys,
  extendsKeys,
  FOREIGN_KEYS,
  KEYS_BY_TYPE,
  unionKeys,
  useKeys,
} from "../spec/schema-keys.ts";
import { closest } from "../spec/suggest.ts";
import { valueAt, type MapNode, type Node } from "../spec/tree.ts";

function adviceFor(keys: object, code: "misplaced-key" | "unknown-key", help: string): Advice {
  return Object.fromEntries(Object.keys(keys).map((key) => [key, [code, help]]));
}

function typeAdvice(): Advice {
  const tables = Object.entries(KEYS_BY_TYPE);
  const keys = tables.flatMap(([, table]) => Object.keys(table));
  return Object.fromEntries(
    keys.map((key) => {
      const types = tables.filter(([, table]) => Object.hasOwn(table, key)).map(([type]) => type);
      return [key, ["unknown-key", `It belongs to the type ${types.join(" or ")}.`]];
    }),
  );
}

const MISPLACED_KEYS: Advice = {
  ...FOREIGN_KEYS,
  ...adviceFor(extendsKeys, "misplaced-key", 'It needs "extends".'),
  equal_to: ["misplaced-key", "It belongs on a property of an object."],
  style: ["misplaced-key", 'It belongs on a parameter, or under "request_encoding".'],
  signed: ["misplaced-key", "It belongs on a cookie parameter."],
  explode: ["misplaced-key", 'It belongs on a query parameter, or under "request_encoding".'],
};

export const SCHEMA_ADVICE: Advice = {
  ...MISPLACED_KEYS,
  ...typeAdvice(),
  ...adviceFor(
    unionKeys,
    "misplaced-key",
    'A union has one of "oneOf" and "anyOf", in place of "type".',
  ),
};

export function referenceAdvice(name: string): Advice {
  const help = `To change more than how it is used, write "extends: ${name}" in place of "type".`;
  const keys = { ...commonKeys, ...unionKeys, ...typeAdvice() };
  return { ...MISPLACED_KEYS, ...adviceFor(keys, "misplaced-key", help) };
}

function textsOf(node: Node): string[] {
  return node.kind === "list"
    ? node.items.flatMap((item) => (item.kind === "scalar" ? [item.text] : []))
    : [];
}

/** Reports the keys whose values follow another language, and gives the mapping without them. */
export function withoutForeignSyntax<T extends MapNode>(draft: T, problems: Problems): T {
  const entries = new Map(draft.entries);
  const required = valueAt(draft, "required");
  if (required?.kind === "list") {
    const properties = valueAt(draft, "properties");
    const others =
      properties?.kind === "map"
        ? [...properties.entries.keys()].filter((name) => !textsOf(required).includes(name))
        : [];
    const fix = others.length > 0 ? `, and write "required: false" on ${others.join(", ")}` : "";
    problems.add(
      "foreign-syntax",
      required.at,
      `A property is required unless it says otherwise. Remove this list${fix}.`,
    );
    entries.delete("required");
  }
  const discriminator = valueAt(draft, "discriminator");
  if (discriminator?.kind === "map") {
    problems.add(
      "foreign-syntax",
      discriminator.at,
      '"discriminator" takes just the name of the property. Each member gives its values with "const" or "enum".',
    );
    entries.delete("discriminator");
  }
  for (const [key, bound] of [
    ["exclusiveMinimum", "minimum"],
    ["exclusiveMaximum", "maximum"],
  ] as const) {
    const value = valueAt(draft, key);
    if (value?.kind !== "scalar" || typeof value.value !== "boolean") continue;
    problems.add(
      "foreign-syntax",
      value.at,
      `"${key}" takes the bound itself. Move the number here from "${bound}".`,
    );
    entries.delete(key);
  }
  return entries.size === draft.entries.size ? draft : { ...draft, entries };
}

export function reportTypeList(type: Node, problems: Problems): void {
  const types = textsOf(type).filter((name) => name !== "null");
  const fix =
    types.length === 1
      ? `{ type: ${types.join()}, nullable: true }`
      : `{ anyOf: [${textsOf(type).join(", ")}] }`;
  if (type.kind === "list")
    problems.add("foreign-syntax", type.at, `"type" takes one name. Write ${fix}.`);
  else
    problems.add(
      "bad-value",
      type.at,
      '"type" takes a name. If this is a field called "type", it belongs under "properties".',
    );
}

/** Says why a mapping has no type, as nearly as its other keys tell. */
export function reportMissingType(draft: MapNode, problems: Problems): void {
  for (const [key, { keyAt, value }] of draft.entries) {
    const meant = closest(key, ["type", "extends", "oneOf", "anyOf"]);
    const foreign = Object.hasOwn(FOREIGN_KEYS, key) ? FOREIGN_KEYS[key] : undefined;
    if (key === "$ref" && value.kind === "scalar" && value.text !== "") {
      return problems.add(
        "foreign-syntax",
        keyAt,
        `Whelk has no "$ref". Write the name of the schema in place of this mapping: ${value.text.split("/").at(-1)}.`,
      );
    }
    if (foreign)
      return problems.add(
        foreign[0],
        keyAt,
        `${quoted(key)} is not a key of a schema. ${foreign[1]}`,
      );
    if (meant)
      return problems.add(
        "unknown-key",
        keyAt,
        `${quoted(key)} is not a key of a schema. Did you mean ${quoted(meant)}?`,
      );
  }
  const keys = [...draft.entries.keys()];
  const likely = Object.entries(KEYS_BY_TYPE).find(([, table]) =>
    keys.some((key) => Object.hasOwn(table, key)),
  )?.[0];
  let advice = likely
    ? `Add "type: ${likely}".`
    : 'Add one, such as "type: string" or "type: any".';
  if (!likely && keys.some((key) => !Object.hasOwn(useKeys, key))) {
    advice =
      'If these are the fields of an object, write "type: object" and put them under "properties".';
  }
  return problems.add("missing-key", draft.at, `This schema has no type. ${advice}`);
}
