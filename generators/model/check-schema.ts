// Checks that need every name resolved.

import { toJson } from "../../runtime/validation/json-text.ts";
import { quoted, type Code, type Problems } from "../spec/problems.ts";
import type { Located } from "../spec/shapes.ts";
import type { Json } from "../spec/tree.ts";
import { faultIn, typeFault } from "./conform.ts";
import { checkDiscriminator } from "./discriminator.ts";
import type { NumberSchema, Schema } from "./schema.ts";
import { checkOverlappingMembers } from "./overlapping-unions.ts";
import { childrenOf, isInView, isNullable, isRequired, resolve } from "./usage.ts";

function numberConflict(schema: NumberSchema): string | undefined {
  const lows = [
    ["minimum", schema.minimum],
    ["exclusiveMinimum", schema.exclusiveMinimum],
  ] as const;
  const highs = [
    ["maximum", schema.maximum],
    ["exclusiveMaximum", schema.exclusiveMaximum],
  ] as const;
  for (const [lowKey, low] of lows) {
    for (const [highKey, high] of highs) {
      if (low === undefined || high === undefined) continue;
      const open = lowKey !== "minimum" || highKey !== "maximum";
      const empty =
        low > high || (open && low >= high) || !hasStep(schema, Number(low), Number(high));
      if (empty)
        return `No ${schema.kind === "number" ? "number" : "integer"} meets ${lowKey} ${low} and ${highKey} ${high}${schema.multipleOf && low < high ? ` and multipleOf ${schema.multipleOf}` : ""}.`;
    }
  }
  return undefined;
}

/** Whether a narrow range holds a whole step. A wide one is taken to. */
function hasStep(schema: NumberSchema, low: number, high: number): boolean {
  const step = Number(schema.multipleOf ?? (schema.kind === "number" ? 0 : 1));
  const first = Math.floor(low / step);
  if (step === 0 || (high - low) / step > 3 || !(Math.abs(first) < 1e12) || Math.abs(high) > 1e14)
    return true;
  const near = [0, 1, 2, 3, 4].map((offset) => Number(((first + offset) * step).toPrecision(15)));
  return near.some((value) => typeFault(schema, value) === undefined);
}

function rangeConflict(
  what: string,
  low: number | undefined,
  high: number | undefined,
): string | undefined {
  return low !== undefined && high !== undefined && low > high
    ? `min${what} ${low} is above max${what} ${high}.`
    : undefined;
}

function conflictIn(schema: Schema): string | undefined {
  if (!isInView(schema, "input") && !isInView(schema, "output"))
    return 'It is both "readOnly" and "writeOnly".';
  if (schema.enum?.length === 0) return '"enum" has no values.';
  switch (schema.kind) {
    case "string":
      return rangeConflict("Length", schema.minLength, schema.maxLength);
    case "array":
      return rangeConflict("Items", schema.minItems, schema.maxItems);
    case "number":
    case "integer":
    case "bigint":
      return numberConflict(schema);
    case "object": {
      const { properties, minProperties = 0, maxProperties = Infinity } = schema;
      const needed = properties.filter(
        ({ schema: field }) => isRequired(field) && isInView(field, "input"),
      ).length;
      if (needed > maxProperties)
        return `It has ${needed} required properties, but maxProperties is ${maxProperties}.`;
      if (schema.strict && minProperties > properties.length)
        return `It is strict and has fewer properties than minProperties ${minProperties}.`;
      return rangeConflict("Properties", schema.minProperties, schema.maxProperties);
    }
    default:
      return undefined;
  }
}

function adviceOn(schema: Schema, { value, at }: Located<Json>): string {
  if (value === null) return ' To allow null, add "nullable: true".';
  const isBare =
    typeof value === "number" || typeof value === "bigint" || typeof value === "boolean";
  const typed = at.source.text.slice(at.start, at.end);
  return isBare && resolve(schema).kind === "string"
    ? ` To mean text, write ${quoted(typed)}.`
    : "";
}

function checkValues(schema: Schema, problems: Problems): void {
  function check(
    code: Code,
    what: string,
    literal: Located<Json> | null | undefined,
    find: typeof faultIn,
  ): void {
    const fault = literal ? find(schema, literal.value) : undefined;
    if (!literal || fault === undefined) return;
    const shown =
      typeof literal.value === "object" && literal.value !== null
        ? ""
        : ` ${toJson(literal.value).slice(0, 80)}`;
    const { at } = schema;
    const inherited =
      literal.at.source !== at.source || literal.at.start < at.start || literal.at.start > at.end;
    const message = `The ${what}${shown} does not fit its schema: it fails at ${fault}.${adviceOn(schema, literal)}`;
    problems.add(
      code,
      literal.at,
      message,
      inherited ? { at, note: "the schema that inherits it" } : undefined,
    );
  }
  check("bad-default", "default", schema.default, faultIn);
  check("bad-example", "example", schema.example, faultIn);
  for (const value of schema.enum ?? []) check("bad-enum", "enum value", value, valueFault);
  check("bad-enum", "const", schema.const, (_, value) =>
    faultIn({ ...schema, const: undefined }, value),
  );
}

/** A bound may rule out some values of an inherited enum; only a wrong type is sure to be a mistake. */
function valueFault(schema: Schema, value: Json): string | undefined {
  const fault = typeFault(schema, value);
  const someFit = schema.enum?.some((other) => typeFault(schema, other.value) === undefined);
  return fault?.endsWith(")") && someFit ? undefined : fault;
}

/** Checks a schema and all that is written inside it. */
export function checkSchema(schema: Schema, problems: Problems): void {
  const conflict = conflictIn(schema);
  if (conflict)
    problems.add("unsatisfiable", schema.at, `No value can satisfy this schema. ${conflict}`);
  else checkValues(schema, problems);
  if (schema.kind === "union") {
    checkDiscriminator(schema, problems);
    checkOverlappingMembers(schema, problems);
  }
  if (
    schema.kind === "reference" &&
    schema.nullable === false &&
    isNullable(schema.target.schema)
  ) {
    const { name } = schema.target;
    problems.add(
      "misplaced-key",
      schema.at,
      `${quoted(name)} is nullable, and a reference cannot undo that. Write "extends: ${name}" in place of "type".`,
    );
  }
  for (const child of childrenOf(schema)) {
    refuseEmpty(child, problems);
    checkSchema(child, problems);
  }
}

/** For a schema that is not the root of a response, and may be `empty` through a name. */
export function refuseEmpty(schema: Schema, problems: Problems): void {
  if (resolve(schema).kind === "empty")
    problems.add("bad-value", schema.at, 'Only a whole response can be "empty".');
}
