// Whether two schemas treat every value alike, whatever their names and descriptions.

import { canonical } from "../../runtime/validation/equality.ts";
import { PairVerdicts } from "./schema-pairs.ts";
import type { ResolvedSchema, Schema } from "./schema.ts";
import {
  childrenOf,
  defaultOf,
  isInView,
  isNullable,
  isRequired,
  resolve,
  valuesOf,
} from "./usage.ts";

/** What is compared in another way, or has no effect on a value. Any other key counts as it stands. */
const APART = new Set([
  ...["at", "title", "description", "example", "deprecated", "pattern"],
  ...["required", "nullable", "default", "readOnly", "writeOnly"],
  ...["enum", "const", "rules", "discriminator", "properties", "items", "rest", "members"],
]);

const verdicts = new PairVerdicts();

function usageOf(schema: Schema): string {
  const flags = [isRequired(schema), isInView(schema, "input"), isInView(schema, "output")];
  return canonical([flags, defaultOf(schema)]);
}

function ownKeywordsOf(schema: ResolvedSchema): string {
  return canonical([
    Object.fromEntries(
      Object.entries(schema).filter(([key, value]) => !APART.has(key) && value !== undefined),
    ),
    valuesOf(schema),
    schema.rules.map(({ name }) => name),
    schema.kind === "union" && schema.discriminator?.value,
    schema.kind === "object" &&
      schema.properties.map(({ name, equalTo, schema: field }) => [name, equalTo, usageOf(field)]),
    childrenOf(schema).map((child) => defaultOf(child)),
  ]);
}

export function isSameSchema(one: Schema, other: Schema): boolean {
  const [first, second] = [resolve(one), resolve(other)];
  if (first.kind !== second.kind || isNullable(one) !== isNullable(other)) return false;
  if (first === second) return true;
  const [children, others] = [childrenOf(first), childrenOf(second)];
  return (
    children.length === others.length &&
    verdicts.of(
      first,
      second,
      () =>
        ownKeywordsOf(first) === ownKeywordsOf(second) &&
        children.every((child, index) => isSameSchema(child, others[index] ?? child)),
    )
  );
}
