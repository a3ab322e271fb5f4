import { unrounded } from "../../runtime/validation/convert.ts";
import { isEqual } from "../../runtime/validation/equality.ts";
import { isJsonObject, isList, type Json, type JsonObject } from "../spec/tree.ts";
import {
  countConstraints,
  numberConstraints,
  stringConstraints,
  UNIQUE_ITEMS,
  valueConstraints,
  type Constraint,
} from "./constraints.ts";
import type { ArraySchema, NumberSchema, ObjectSchema, Schema } from "./schema.ts";
import { isInView, isNullable, isRequired } from "./usage.ts";
import type { Annotation, AssertNone, Ignored, Presence, Unlisted } from "../spec/keywords.ts";

/** The keywords that a default or an example must meet. constraints.ts has those of strings and numbers. */
export type ConformKeywords = AssertNone<
  Unlisted<{
    common: "type" | Presence | "enum" | "const" | Ignored<Annotation | "rules">;
    array: "items" | "minItems" | "maxItems" | "uniqueItems" | "lax";
    object: "properties" | "strict" | "additionalProperties" | "minProperties" | "maxProperties";
    file: Ignored<"max_size" | "media_types">;
    union: "oneOf" | "anyOf" | Ignored<"discriminator">;
    property: "equal_to";
  }>
>;

function firstFailed<T>(constraints: readonly Constraint<T>[], value: T): string | undefined {
  return constraints.find((constraint) => constraint.fails(value))?.word;
}

function within(step: string, fault: string | undefined): string | undefined {
  return fault && `${step}->${fault}`;
}

function numberFault(schema: NumberSchema, value: Json): string | undefined {
  if (typeof value !== "number" && typeof value !== "bigint")
    return schema.kind === "number" ? "number" : "integer";
  const exact = typeof value === "number" || unrounded(value) !== undefined;
  const whole =
    Number.isSafeInteger(value) || (schema.kind === "bigint" && typeof value === "bigint");
  if (schema.kind === "number" ? !exact : !whole)
    return schema.kind === "number" ? "number" : "integer";
  return firstFailed(numberConstraints(schema), value);
}

function arrayFault(schema: ArraySchema, value: Json): string | undefined {
  const items = isList(value) ? value : [value];
  if (!isList(value) && (!schema.lax || value === null)) return "array";
  return (
    firstFailed(countConstraints(schema), items.length) ??
    items
      .map((item, index) => within(`array[${index}]`, faultIn(schema.items, item)))
      .find(Boolean) ??
    firstFailed(schema.uniqueItems ? [UNIQUE_ITEMS] : [], items)
  );
}

function objectFault(schema: ObjectSchema, value: JsonObject): string | undefined {
  const fields = new Map(Object.entries(value));
  const declared = schema.properties.map(({ name, schema: field, equalTo }) => {
    const given = fields.get(name);
    // One value may be meant for either view, so it can lack what only one of them has.
    const needed = isRequired(field) && isInView(field, "input") && isInView(field, "output");
    if (given === undefined) return needed ? `object[${name}]->required` : undefined;
    const unequal = equalTo !== undefined && !isEqual(given, fields.get(equalTo));
    return within(
      `object[${name}]`,
      faultIn(field, given) ?? (unequal ? `equal_to(${equalTo})` : undefined),
    );
  });
  const undeclared = [...fields]
    .filter(([name]) => !schema.properties.some((property) => property.name === name))
    .map(([name, given = null]) =>
      within(
        `object[${name}]`,
        schema.rest ? faultIn(schema.rest, given) : schema.strict ? "redundant" : undefined,
      ),
    );
  return (
    [...declared, ...undeclared].find(Boolean) ?? firstFailed(countConstraints(schema), fields.size)
  );
}

/** As `faultIn`, with no regard for the schema's own `enum` or `const`. */
export function typeFault(schema: Schema, value: Json): string | undefined {
  if (value === null && isNullable(schema)) return undefined;
  switch (schema.kind) {
    case "string":
      return typeof value === "string"
        ? firstFailed(stringConstraints(schema), schema.trim ? value.trim() : value)
        : "string";
    case "number":
    case "integer":
    case "bigint":
      return numberFault(schema, value);
    case "file":
      return "file";
    case "boolean":
      return typeof value === "boolean" ? undefined : "boolean";
    case "null":
    case "empty":
      return value === null ? undefined : schema.kind;
    case "array":
      return arrayFault(schema, value);
    case "object":
      return isJsonObject(value) ? objectFault(schema, value) : "object";
    case "union": {
      const matches = schema.members.filter(
        (member) => faultIn(member, value) === undefined,
      ).length;
      return matches === 1 || (matches > 1 && schema.word === "anyOf") ? undefined : schema.word;
    }
    case "reference":
      return faultIn(schema.target.schema, value);
    case "any":
    case "response":
    case "broken":
      return undefined;
  }
}

/**
 * The way to the first fault of a value that stands in a spec, such as a default. Such a value
 * goes into the OpenAPI document as it is, so nothing is converted. Rules are not run.
 */
export function faultIn(schema: Schema, value: Json): string | undefined {
  if (value === null && isNullable(schema)) return undefined;
  return typeFault(schema, value) ?? firstFailed(valueConstraints(schema), value);
}
