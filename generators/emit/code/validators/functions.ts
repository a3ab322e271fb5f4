import type { ResolvedSchema } from "../../../model/schema.ts";
import { arrayLines } from "./arrays.ts";
import type { FunctionBody } from "./function-body.ts";
import { objectLines } from "./objects.ts";
import { leafCode, typeOf } from "./scalars.ts";
import { unionLines } from "./unions.ts";
import { ownSource } from "./values.ts";
import type {
  Annotation,
  AssertNone,
  Ignored,
  Presence,
  Unlisted,
} from "../../../spec/keywords.ts";
import type { ResultType } from "./result-types.ts";
import { valuesOf } from "../../../model/usage.ts";

/**
 * The keywords that validators enforce. model/constraints.ts has those of strings and numbers.
 * A keyword that looks at a whole array or object also belongs in `needsValue`.
 */
export type ValidatorKeywords = AssertNone<
  Unlisted<{
    common: "type" | Presence | "enum" | "const" | "rules" | Ignored<Annotation>;
    array: "items" | "minItems" | "maxItems" | "uniqueItems" | "lax";
    object: "properties" | "strict" | "additionalProperties" | "minProperties" | "maxProperties";
    // The body reader enforces the size while the upload arrives.
    file: "media_types" | Ignored<"max_size">;
    union: "oneOf" | "anyOf" | "discriminator";
    property: "equal_to";
  }>
>;

function coreLines(
  schema: ResolvedSchema,
  hint: string,
  type: ResultType,
  body: FunctionBody,
): string[] {
  const site = ownSource(hint);
  if (schema.kind === "object") return objectLines(schema, site, type, body);
  if (schema.kind === "array") return arrayLines(schema, site, type, body);
  if (schema.kind === "union") return unionLines(schema, site, type, body);
  const { lines, value } = leafCode(schema, site, body);
  const isExact = !valuesOf(schema) && typeOf(schema) !== "unknown";
  return [...lines, `return ${isExact ? value : type.assert(value)};`];
}

/** What follows the name of the function for a present value of a schema that is not `null`. */
export function coreFunction(
  schema: ResolvedSchema,
  hint: string,
  type: ResultType,
  body: FunctionBody,
): string {
  const lines = coreLines(schema, hint, type, body);
  return body.step(type.text, lines);
}
