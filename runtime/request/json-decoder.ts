import { define, isObject } from "../schema/objects.ts";
import type { Decoder } from "./body.ts";
import { contentError } from "./refusal.ts";
import { survey } from "./survey.ts";
import { decodeText } from "./text.ts";

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const LONG_INTEGER = /^-?\d{16,}$/;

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

/** Node 20 shows a reviver no source text, so the text is parsed again with long integers quoted. */
function withExactIntegers(value: unknown, text: string): unknown {
  const quoted = text.replace(STRING_OR_NUMBER, (token) =>
    LONG_INTEGER.test(token) ? `"${token}"` : token,
  );
  return restore(value, JSON.parse(quoted));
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
    return survey(value, limits.depth) ? withExactIntegers(value, text) : value;
  },
};
