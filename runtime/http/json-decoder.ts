import { contentError } from "../core/errors.ts";
import { exactIn } from "../validation/long-integers.ts";
import { checkDepth, type Decoder } from "./body.ts";
import { decodeText } from "./content-type.ts";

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
    return checkDepth(value, limits.depth) ? exactIn(value, text) : value;
  },
};
