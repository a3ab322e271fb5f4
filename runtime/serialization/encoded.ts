// A value in a media type that its endpoint names.

import { renderData, simple } from "../core/response.ts";
import type { Encoder, Outcome, Render } from "../core/types.ts";
import { toJson } from "../validation/json-text.ts";

/** As the resource would write the value, wrapper and all, but with this encoder and type. */
export function encoded(
  contentType: string,
  { encode }: Pick<Encoder, "encode">,
  outcome: Outcome,
): Render {
  const encoder = { contentType, encode };
  return (value, status, { context, host, style }) =>
    renderData(outcome, value, status, {
      context,
      host,
      style: { wrapper: style.wrapper, encoder },
    });
}

/** Text has no place for a wrapper. */
export function unwrapped(
  contentType: string,
  encode: Encoder["encode"],
  outcome: Outcome,
): Render {
  const style = { wrapper: simple, encoder: { contentType, encode } };
  return (value, status, { context, host }) => {
    const answer = renderData(outcome, value, status, { context, host, style });
    // A browser must not take a user's text for a page.
    context.res.setHeader("x-content-type-options", "nosniff");
    return answer;
  };
}

export function plainText(value: unknown): string {
  if (typeof value === "string") return value;
  if (typeof value === "object" && value !== null)
    throw new TypeError("Only a scalar can be sent as text");
  return value === null ? "" : toJson(value);
}
