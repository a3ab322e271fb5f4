import { HttpError } from "../core/errors.ts";
import type { Incoming } from "../core/types.ts";
import { MALFORMED } from "../validation/check.ts";
import { jsonDecoder } from "./json-decoder.ts";

/** `style: json`: the value that a parameter's text stands for. */
export function jsonParameter(text: unknown, { limits }: Incoming): unknown {
  if (text === undefined) return undefined;
  if (typeof text !== "string") return MALFORMED;
  try {
    return jsonDecoder.decode(Buffer.from(text), undefined, limits);
  } catch (error) {
    if (error instanceof HttpError) return MALFORMED;
    throw error;
  }
}
