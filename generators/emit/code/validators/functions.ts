import type { Core } from "../../../model/schema.ts";
import { arrayLines } from "./arrays.ts";
import type { Body } from "./body.ts";
import { objectLines } from "./objects.ts";
import { leafPiece, typeOf } from "./scalars.ts";
import { unionLines } from "./unions.ts";
import { ownSite } from "./values.ts";
import type {
  Annotation,
  AssertNone,
  Ignored,
  Presence,
  Unlisted,
} from "../../../spec/keywords.ts";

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

/** What follows the name of the function for a present value of a schema that is not `null`. */
export function coreFunction(schema: Core, hint: string, body: Body): string {
  const site = ownSite(hint);
  const returns = body.mode === "write" ? "string" : "unknown";
  if (schema.kind === "object") return body.step(returns, objectLines(schema, site, body));
  if (schema.kind === "array") return body.step(returns, arrayLines(schema, site, body));
  if (schema.kind === "union") return body.step(returns, unionLines(schema, site, body));
  const { lines, value } = leafPiece(schema, site, body);
  return body.step(typeOf(schema), [...lines, `return ${value};`]);
}
