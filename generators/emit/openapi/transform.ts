import { toJson } from "../../../runtime/validation/json-text.ts";
import type { Problems } from "../../spec/problems.ts";
import type { Located } from "../../spec/shapes.ts";
import { isJsonObject, type Json, type JsonObject } from "../../spec/tree.ts";

/** Loads a module of the project, by a path that is relative to it. */
export type Importer = (path: string) => Promise<unknown>;

/** The document shares objects between its parts, and a change to one must not show in another. */
function deepCopy(value: Json | undefined): Json | undefined {
  if (Array.isArray(value)) return value.map(deepCopy) as Json;
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, deepCopy(field)]));
}

/** Runs the user's `openapi.transform`. */
export async function transformed(
  document: JsonObject,
  { value: path, at }: Located<string>,
  load: Importer,
  problems: Problems,
): Promise<JsonObject | undefined> {
  try {
    const { default: transform } = (await load(path)) as { default?: unknown };
    if (typeof transform !== "function")
      return problems.add(
        "transform-failed",
        at,
        `${path} must have a function as its default export.`,
      );
    const result = (await (transform as (document: unknown) => unknown)(deepCopy(document))) as
      Json | undefined;
    if (!isJsonObject(result))
      return problems.add("transform-failed", at, `${path} must return the document.`);
    // This throws on a result that holds itself.
    toJson(result);
    return result;
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    return problems.add(
      "transform-failed",
      at,
      `${path} failed: ${cause.split("\n")[0]?.replace(/ imported from .*/, "")}`,
    );
  }
}
