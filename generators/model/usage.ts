// What a schema means where it is used, seen through references.

import type { Json } from "../spec/tree.ts";
import type {
  Common,
  NamedSchema,
  ObjectSchema,
  Property,
  Reference,
  Schema,
  View,
} from "./schema.ts";

/** The nearest word on `key`, along a chain of references. */
export function keywordOf<K extends keyof Common>(schema: Schema, key: K): Common[K] {
  const own = schema[key];
  return own === undefined && schema.kind === "reference"
    ? keywordOf(schema.target.schema, key)
    : own;
}

export function resolve(schema: Schema): Exclude<Schema, Reference> {
  return schema.kind === "reference" ? resolve(schema.target.schema) : schema;
}

export function defaultOf(schema: Schema): Json | undefined {
  return keywordOf(schema, "default")?.value;
}

/** Whether a sender must give the value. */
export function isRequired(schema: Schema): boolean {
  return defaultOf(schema) === undefined && keywordOf(schema, "required") !== false;
}

/** Whether the value is there once defaults are filled. */
export function isPresent(schema: Schema): boolean {
  return defaultOf(schema) !== undefined || isRequired(schema);
}

export function isNullable(schema: Schema): boolean {
  return keywordOf(schema, "nullable") === true;
}

/** The values of `const` or `enum`. */
export function valuesOf(schema: Schema): readonly Json[] | undefined {
  return schema.const ? [schema.const.value] : schema.enum?.map(({ value }) => value);
}

export function takesNull(schema: Schema): boolean {
  if (isNullable(schema)) return true;
  const core = resolve(schema);
  if (valuesOf(core)?.includes(null) === false) return false;
  return core.kind === "union"
    ? core.members.some(takesNull)
    : core.kind === "null" || core.kind === "any";
}

export function isInView(schema: Schema, view: View): boolean {
  return keywordOf(schema, view === "input" ? "readOnly" : "writeOnly") !== true;
}

export function propertyOf({ properties }: ObjectSchema, name: string): Property | undefined {
  return properties.find((property) => property.name === name);
}

export function propertiesIn({ properties }: ObjectSchema, view: View): Property[] {
  return properties.filter(({ schema }) => isInView(schema, view));
}

/** Whether a further field may make a valid object invalid. */
export function isClosed(schema: ObjectSchema): boolean {
  return schema.strict === true || schema.maxProperties !== undefined || !!valuesOf(schema);
}

/** The schemas that a value may be directly: those of a union's members, or its own. */
export function alternativesOf(schema: Schema): Exclude<Schema, Reference>[] {
  const core = resolve(schema);
  return core.kind === "union" ? core.members.flatMap(alternativesOf) : [core];
}

/** Whether every value of a schema is a number, so that an empty parameter cannot be one. */
export function isNumeric(schema: Schema): boolean {
  const kinds = alternativesOf(schema)
    .map(({ kind }) => kind)
    .filter((kind) => kind !== "null");
  return (
    kinds.length > 0 &&
    kinds.every((kind) => kind === "number" || kind === "integer" || kind === "bigint")
  );
}

/** The schemas written inside one. A reference has none. */
export function childrenOf(schema: Schema, view?: View): readonly Schema[] {
  if (schema.kind === "array") return [schema.items];
  if (schema.kind === "union") return schema.members;
  if (schema.kind !== "object") return [];
  const fields = (view ? propertiesIn(schema, view) : schema.properties).map(
    (property) => property.schema,
  );
  return schema.rest ? [...fields, schema.rest] : fields;
}

/** A schema and all that is written inside it. */
export function withDescendants(
  schema: Schema,
  view?: View,
  all: Schema[] = [],
): readonly Schema[] {
  all.push(schema);
  for (const child of childrenOf(schema, view)) withDescendants(child, view, all);
  return all;
}

/** The named schemas that `roots` lead to, in one view. */
export function reachedFrom(roots: Iterable<Schema>, view: View): Set<NamedSchema> {
  const reached = new Set<NamedSchema>();
  const pending = [...roots];
  for (const root of pending) {
    for (const schema of withDescendants(root, view)) {
      if (schema.kind !== "reference" || reached.has(schema.target)) continue;
      reached.add(schema.target);
      pending.push(schema.target.schema);
    }
  }
  return reached;
}

/** The named schemas that hold a schema which passes `test`, or refer to one that does. */
export function schemasContaining(
  named: readonly NamedSchema[],
  test: (schema: Schema) => boolean,
): Set<NamedSchema> {
  const matching = new Set<NamedSchema>();
  const users = new Map<NamedSchema, NamedSchema[]>(named.map((one) => [one, []]));
  for (const one of named) {
    for (const schema of withDescendants(one.schema)) {
      if (test(schema)) matching.add(one);
      if (schema.kind === "reference") users.get(schema.target)?.push(one);
    }
  }
  for (const one of matching) users.get(one)?.forEach((user) => matching.add(user));
  return matching;
}
