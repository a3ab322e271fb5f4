import { escapeJson } from "../../../../runtime/validation/json-text.ts";
import {
  numberConstraints,
  stringConstraints,
  type Constraint,
} from "../../../model/constraints.ts";
import type {
  FileSchema,
  NumberSchema,
  PlainSchema,
  Schema,
  StringSchema,
} from "../../../model/schema.ts";
import { valuesOf } from "../../../model/usage.ts";
import type { FunctionBody } from "./function-body.ts";
import type { JsonForm, ValueCode, ValueSource } from "./value-code.ts";
import { checkLines } from "./checks.ts";
import { literal } from "../escape.ts";

/** A schema with no other written inside it. */
export type Leaf = StringSchema | NumberSchema | PlainSchema | FileSchema;

/** Formats in which no character needs escaping in JSON. */
const PLAIN_FORMATS =
  /^(?:date-time|date|time|duration|hostname|ipv4|ipv6|uri|uri-reference|uuid|byte)$/;

export function isLeaf(schema: Schema): schema is Leaf {
  return !["array", "object", "union", "reference"].includes(schema.kind);
}

function constraintsOf(schema: Leaf): readonly Constraint<never>[] {
  if (schema.kind === "string") return stringConstraints(schema);
  return schema.kind === "number" || schema.kind === "integer" || schema.kind === "bigint"
    ? numberConstraints(schema)
    : [];
}

export function hasConstraints(schema: Leaf): boolean {
  return (
    constraintsOf(schema).length > 0 || schema.rules.length > 0 || valuesOf(schema) !== undefined
  );
}

export function formOf(schema: Leaf): JsonForm {
  if (schema.kind !== "string") return typeOf(schema) === "unknown" ? "value" : "bare";
  const listed = valuesOf(schema)?.every(
    (value) => typeof value !== "string" || escapeJson(value) === value,
  );
  return listed === true || PLAIN_FORMATS.test(schema.format ?? "") ? "quoted" : "string";
}

/** The TypeScript type of the checked value. */
export function typeOf({ kind }: Leaf): string {
  if (kind === "integer") return "number";
  return ["string", "number", "bigint", "boolean", "null"].includes(kind) ? kind : "unknown";
}

function typeCheck(schema: Leaf, { source, key }: ValueSource, body: FunctionBody): string {
  if (schema.kind === "file") {
    const ranges = schema.mediaTypes ? `, ${literal(schema.mediaTypes)}` : "";
    return `${body.module.runtime("validation/file", "fileValue")}(${source}, check, ${key}${ranges})`;
  }
  if (schema.kind === "response") return `check.response(${source}, check, ${key})`;
  if (typeOf(schema) === "unknown")
    return `${body.module.runtime("validation/free-form", "anyValue")}(${source}, check, ${key})`;
  const isTime =
    schema.kind === "string" && schema.format === "date-time" && body.view === "output";
  const method = isTime ? "dateTime" : schema.kind;
  if (body.mode === "filter")
    return `${body.module.runtime("validation/unchecked", "loose")}("${method}", ${source}, check, ${key})`;
  return `check.${method}(${source}, ${key})${schema.kind === "string" && schema.trim ? ".trim()" : ""}`;
}

export function leafCode(schema: Leaf, site: ValueSource, body: FunctionBody): ValueCode {
  const value = typeCheck(schema, site, body);
  if (body.mode === "filter") return { lines: [], value, form: "value" };
  if (!hasConstraints(schema)) return { lines: [], value, form: formOf(schema) };
  const name = body.local(site.local);
  const lines = [
    `const ${name} = ${value};`,
    ...checkLines(schema, constraintsOf(schema), name, site, body),
  ];
  return { lines, value: name, form: formOf(schema) };
}
