import { withIntegersQuoted } from "../schema/long-integers.ts";
import { define, isObject } from "../schema/objects.ts";
import type { Decoder } from "./body.ts";
import { contentError } from "./refusal.ts";
import { survey } from "./survey.ts";
import { decodeText } from "./text.ts";

/** Where `quoted` has digits in place of a rounded number, puts the exact integer. */
function restore(value: unknown, quoted: unknown): unknown {
  if (typeof value === "number" && typeof quoted === "string") {
    return Number.isSafeInteger(value) || !Number.isFinite(value) ? value : BigInt(quoted);
  }
  if (Array.isArray(value) && Array.isArray(quoted)) {
    return value.map((item, at) => restore(item, quoted[at]));
  }
  if (isObject(value) && isObject(quoted)) {
    for (const name of Object.keys(value)) define(value, name, restore(value[name], quoted[name]));
  }
  return value;
}

/** An integer that a double cannot hold comes out as a `bigint`. */
export const jsonDecoder: Decoder = {
  accepts: (essence) => essence === "application/json" || essence.endsWith("+json"),

  decode(bytes, charset, limits) {
    const text = decodeText(bytes, charset);
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch {
      throw contentError("malformed JSON");
    }
    return survey(value, limits.depth)
      ? restore(value, JSON.parse(withIntegersQuoted(text)))
      : value;
  },
};
