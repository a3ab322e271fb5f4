import { parse, stringify } from "yaml";
import type { Format } from "./types.ts";
import { narrowed } from "../validation/long-integers.ts";

export const yamlFormat: Format = {
  encode: (value) => stringify(value),
  decode: (text): unknown =>
    parse(text, (_, value) => (typeof value === "bigint" ? narrowed(value) : value), {
      intAsBigInt: true,
    }),
};
