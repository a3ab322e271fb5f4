// Tells a client what the body of a declared error looks like.

import { toJson } from "../../../runtime/validation/json-text.ts";
import type { ResolvedSchema, Schema } from "../../model/schema.ts";
import { isNullable, isPresent, propertiesIn, resolve, valuesOf } from "../../model/usage.ts";
import type { Json } from "../../spec/tree.ts";

/** A schema may recurse, or lead to most of a large API. Its outline has the levels that fit these bounds. */
const DEEPEST = 8;
const LONGEST = 4000;

function coreOutline(core: ResolvedSchema, levels: number): Json {
  const values = valuesOf(core);
  if (values?.every((value) => typeof value !== "object" || value === null)) return { values };
  switch (core.kind) {
    case "string":
    case "number":
    case "bigint":
    case "boolean":
    case "null":
      return core.kind;
    case "integer":
      return "number";
    case "union":
      return core.members.map((member) => outlineTo(member, levels));
    case "array":
      return { items: levels === 0 ? "any" : outlineTo(core.items, levels - 1) };
    case "object": {
      if (levels === 0) return { fields: {} };
      const fields = propertiesIn(core, "output");
      const optional = fields.filter(({ schema }) => !isPresent(schema)).map(({ name }) => name);
      return {
        fields: Object.fromEntries(
          fields.map(({ name, schema }) => [name, outlineTo(schema, levels - 1)]),
        ),
        optional: optional.length > 0 ? optional : undefined,
        rest: core.rest && outlineTo(core.rest, levels - 1),
      };
    }
    case "any":
    case "broken":
    case "empty":
    case "file":
    case "response":
      return "any";
  }
}

function outlineTo(schema: Schema, levels: number): Json {
  const outline = coreOutline(resolve(schema), levels);
  return isNullable(schema) ? [outline, "null"] : outline;
}

const outlines = new WeakMap<ResolvedSchema, Json>();

function boundedOutline(core: ResolvedSchema): Json {
  let outline = coreOutline(core, 1);
  for (let levels = 2; levels <= DEEPEST; levels++) {
    const deeper = coreOutline(core, levels);
    if (toJson(deeper).length > LONGEST) break;
    outline = deeper;
  }
  return outline;
}

/** The `Outline` of a response body. */
export function outlineOf(schema: Schema): Json {
  const core = resolve(schema);
  const outline = outlines.get(core) ?? boundedOutline(core);
  outlines.set(core, outline);
  return isNullable(schema) ? [outline, "null"] : outline;
}
