// What the descriptions of requests and of responses share.

import { BYTES } from "../../model/media.ts";
import type { Media, Project } from "../../model/project.ts";
import type { Schema, View } from "../../model/schema.ts";
import { isRequired, keywordOf } from "../../model/usage.ts";
import type { JsonObject } from "../../spec/tree.ts";
import type { Components } from "./components.ts";
import { defined, type SchemaDescriber } from "./schemas.ts";

export interface Describers {
  readonly project: Project;
  readonly components: Components;
  readonly schemas: SchemaDescriber;
  /** Many responses may share one list of headers. */
  readonly headers: Map<object, JsonObject>;
}

/** What a parameter and a response header have in common. */
export function describeValue(
  schema: Schema,
  view: View,
  hint: string,
  { schemas }: Describers,
): JsonObject {
  // Text has no lone value apart from a list of one, so `lax` says nothing here.
  const plain = {
    ...schema,
    description: undefined,
    deprecated: undefined,
    ...(schema.kind === "array" && { lax: false }),
  };
  return defined({
    description: keywordOf(schema, "description"),
    required: isRequired(schema) || undefined,
    deprecated: keywordOf(schema, "deprecated") || undefined,
    schema: schemas.describe(plain, { view, hint }),
  });
}

/** Tools know a file of any type as a stream of bytes. */
export function shownType(type: string, way: Media["way"]): string {
  return way === "file" && type === "*/*" ? BYTES : type;
}
