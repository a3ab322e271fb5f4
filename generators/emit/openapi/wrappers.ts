import type { Style, Wrapper } from "../../model/project.ts";
import type { JsonObject } from "../../spec/tree.ts";
import type { Describers } from "./describers.ts";

const TEXT = { type: "string" };

function object(properties: JsonObject, optional: readonly string[] = []): JsonObject {
  return {
    type: "object",
    properties,
    required: Object.keys(properties).filter((name) => !optional.includes(name)),
  };
}

function flag(value: boolean): JsonObject {
  return { type: "boolean", enum: [value] };
}

const FIELD_ERROR = object({
  in: { ...TEXT, enum: ["path", "query", "header", "cookie", "body"] },
  pointer: TEXT,
  detail: TEXT,
});

const ERRORS = {
  Simple: ["error", object({ error: TEXT })],
  WithStatus: ["error_with_status", object({ success: flag(false), error: TEXT })],
  Problem: [
    "problem",
    object(
      {
        type: TEXT,
        title: TEXT,
        status: { type: "integer" },
        detail: TEXT,
        errors: { type: "array", items: FIELD_ERROR },
      },
      ["errors"],
    ),
  ],
} as const;

export function wrapped(
  response: JsonObject,
  wrapper: Wrapper,
  hint: string,
  { schemas }: Describers,
): JsonObject {
  if (wrapper.kind === "user")
    return schemas.describe(wrapper.success, { view: "output", hint, response });
  return wrapper.name === "WithStatus" ? object({ success: flag(true), data: response }) : response;
}

/** The schema of the wrapper's error for a status, a range or `default`. */
export function errorSchema(
  wrapper: Wrapper,
  status: string,
  { schemas, components }: Describers,
): JsonObject {
  if (wrapper.kind === "built-in") {
    const [name, schema] = ERRORS[wrapper.name];
    return { $ref: components.hoist(name, () => schema, wrapper.name) };
  }
  const sides = { client: wrapper.clientError, server: wrapper.serverError };
  const alike = sides.client === sides.server;
  const refs = (["client", "server"] as const)
    .filter((side) =>
      alike ? side === "client" : !status.startsWith(side === "client" ? "5" : "4"),
    )
    .map((side) => {
      const hint = `${wrapper.name}_${alike ? "" : `${side}_`}error`;
      return {
        $ref: components.hoist(
          hint,
          () => schemas.describe(sides[side], { view: "output", hint }),
          `${wrapper.name}/${side}`,
        ),
      };
    });
  return refs.length > 1 ? { anyOf: refs } : (refs[0] ?? {});
}

export function errorMediaType({ wrapper, formatter }: Style): string {
  return wrapper.kind === "built-in" && wrapper.name === "Problem"
    ? "application/problem+json"
    : formatter.contentType;
}
