// Proves that no value fits two schemas, even with conversions. Where it cannot, the answer is no.

import { toBoolean, toNumber } from "../../runtime/validation/convert.ts";
import { canonical } from "../../runtime/validation/equality.ts";
import type { Json } from "../spec/tree.ts";
import type { ObjectSchema, ResolvedSchema, Schema, View } from "./schema.ts";
import {
  alternativesOf,
  defaultOf,
  isInView,
  isRequired,
  propertiesIn,
  propertyOf,
  resolve,
  takesNull,
  valuesOf,
} from "./usage.ts";

/** Tags lie near the top, and the search for one must not follow a schema that recurses. */
const DEEPEST = 3;

export function isScalar({ kind }: ResolvedSchema): boolean {
  return ["string", "number", "integer", "bigint", "boolean"].includes(kind);
}

/** Equal for listed values that one given value may be converted to. */
function readingOf(value: Json): string {
  if (typeof value === "object" && value !== null) return "container";
  const text = typeof value === "string" ? value.trim() : canonical(value).slice(1);
  const truth = toBoolean(text);
  return String(truth === undefined ? (toNumber(text) ?? text) : Number(truth));
}

function listsDiffer(one: readonly Json[], other: readonly Json[]): boolean {
  const readings = new Set(one.map(readingOf));
  return !other.some((value) => readings.has(readingOf(value)));
}

/** Whether `one` needs a field that `other` is sure to refuse. */
function needsRefusedField(
  one: ObjectSchema,
  other: ObjectSchema,
  view: View,
  depth: number,
): boolean {
  return propertiesIn(one, view).some(({ name, schema }) => {
    if (!isRequired(schema)) return false;
    const twin = propertyOf(other, name)?.schema;
    if (!twin) return view === "input" && other.strict === true;
    if (!isInView(twin, view)) return false;
    // `null` asks for a default.
    if (takesNull(schema) && defaultOf(twin) !== undefined) return false;
    return areDisjoint(schema, twin, view, depth + 1);
  });
}

function alternativesDiffer(
  one: ResolvedSchema,
  other: ResolvedSchema,
  view: View,
  depth: number,
): boolean {
  const [values, others] = [valuesOf(one), valuesOf(other)];
  const isLax = [one, other].some((schema) => schema.kind === "array" && schema.lax);
  if (isLax) return false;
  if (values && others) return listsDiffer(values, others);
  if (one.kind === "null" || other.kind === "null") return true;
  if (one.kind === "object" && other.kind === "object")
    return needsRefusedField(one, other, view, depth) || needsRefusedField(other, one, view, depth);
  const kinds = [one, other].map((schema) => (isScalar(schema) ? "scalar" : schema.kind));
  return kinds[0] !== kinds[1] && kinds.every((kind) => /^(?:scalar|object|array)$/.test(kind));
}

export function areDisjoint(one: Schema, other: Schema, view: View, depth = 0): boolean {
  if (depth > DEEPEST || resolve(one) === resolve(other)) return false;
  if (takesNull(one) && takesNull(other)) return false;
  const others = alternativesOf(other);
  return alternativesOf(one).every((first) =>
    others.every((second) => alternativesDiffer(first, second, view, depth)),
  );
}
