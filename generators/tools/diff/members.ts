// The members of a union: which of two versions belong together, and what to call one.

import { canonical } from "../../../runtime/validation/equality.ts";
import { toJson } from "../../../runtime/validation/json-text.ts";
import type { Schema } from "../../model/schema.ts";
import { alternativesOf, isRequired, resolve, valuesOf } from "../../model/usage.ts";
import type { Json } from "../../spec/tree.ts";
import { familyOf, ownDifferences } from "./bounds.ts";

/** Values that a schema lists, or that are few enough to list. */
export function listedBy(schema: Schema): readonly Json[] | undefined {
  return (
    valuesOf(schema) ??
    (schema.kind === "boolean" ? [true, false] : schema.kind === "null" ? [] : undefined)
  )?.filter((value) => value !== null);
}

export function openIn(schema: Schema): Schema[] {
  return valuesOf(resolve(schema)) ? [] : alternativesOf(schema).filter((one) => !listedBy(one));
}

export function valuesIn(schema: Schema): readonly Json[] {
  return listedBy(resolve(schema)) ?? alternativesOf(schema).flatMap((one) => listedBy(one) ?? []);
}

/** How alike two members of unions are. Below 0, a tag tells them apart. */
export function similarity(one: Schema, other: Schema): number {
  if (one.kind === "array" && other.kind === "array")
    return Number(familyOf(resolve(one.items)) === familyOf(resolve(other.items)));
  if (one.kind !== "object" || other.kind !== "object")
    return 1 / (1 + ownDifferences(one, other, "input").length);
  let score = 0;
  for (const { name, schema } of one.properties) {
    const twin = other.properties.find((property) => property.name === name)?.schema;
    if (!twin) continue;
    const [tags, others] = [schema, twin].map((field) => valuesOf(resolve(field))?.map(canonical));
    if (tags && others && !tags.some((tag) => others.includes(tag))) return -1;
    const isSame =
      schema.kind === "reference" && twin.kind === "reference"
        ? schema.target.name === twin.target.name
        : schema.kind === twin.kind;
    score += 1 + Number(isSame) + Number(isRequired(schema) === isRequired(twin));
  }
  return score / (1 + Math.max(one.properties.length, other.properties.length));
}

export function mayOverlap(one: Schema, other: Schema): boolean {
  return familyOf(one) === familyOf(other) && similarity(one, other) >= 0;
}

export function describe(schema: Schema): string {
  const tag =
    schema.kind === "object"
      ? schema.properties.find((field) => valuesOf(resolve(field.schema))?.length === 1)
      : undefined;
  if (tag) return `an object whose ${tag.name} is ${toJson(valuesOf(resolve(tag.schema))?.[0])}`;
  const names = schema.kind === "object" ? schema.properties.map(({ name }) => name) : [];
  if (names.length > 0)
    return `an object with ${names.slice(0, 4).join(", ")}${names.length > 4 ? " and more" : ""}`;
  if (schema.kind === "array") return `an array of ${resolve(schema.items).kind} items`;
  return schema.kind === "any" ? "any value" : `any ${schema.kind}`;
}
