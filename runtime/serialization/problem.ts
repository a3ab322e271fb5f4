import type { Wrapper } from "../core/types.ts";
import { toJson } from "../validation/json-text.ts";
import { phraseOf } from "../core/errors.ts";

/** Errors as RFC 9457 problem details. */
export const problem: Wrapper = {
  maxFaults: 20,
  unsupportedType: 415,
  errorEncoder: { contentType: "application/problem+json", encode: toJson },
  wrapJson: (json) => json,
  wrap: (value) => value,
  fail: ({ status, message, errors }) => ({
    type: "about:blank",
    title: phraseOf(status),
    status,
    detail: message,
    errors: errors.length > 0 ? errors : undefined,
  }),
};
