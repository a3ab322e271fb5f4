// A value in a media type that its endpoint names.

import { serializeValue, simple } from "../core/response.ts";
import type { Encoder, ResponseSpec, Serializer } from "../core/types.ts";
import { toJson } from "../validation/json-text.ts";

/** As the resource would write the value, wrapper and all, but with this encoder and type. */
export function encoded(
  contentType: string,
  { encode }: Pick<Encoder, "encode">,
  spec: ResponseSpec,
): Serializer {
  const encoder = { contentType, encode };
  return (value, status, scope) =>
    serializeValue(value, status, spec, { wrapper: scope.route.style.wrapper, encoder }, scope);
}

/** Text has no place for a wrapper. */
export function unwrapped(
  contentType: string,
  encode: Encoder["encode"],
  spec: ResponseSpec,
): Serializer {
  const style = { wrapper: simple, encoder: { contentType, encode } };
  return (value, status, scope) => {
    const response = serializeValue(value, status, spec, style, scope);
    // A browser must not take a user's text for a page.
    scope.context.res.setHeader("x-content-type-options", "nosniff");
    return response;
  };
}

export function plainText(value: unknown): string {
  if (typeof value === "string") return value;
  if (typeof value === "object" && value !== null)
    throw new TypeError("Only a scalar can be sent as text");
  return value === null ? "" : toJson(value);
}
