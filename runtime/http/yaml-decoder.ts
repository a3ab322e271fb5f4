import type { Decoder } from "./body.ts";
import { decodeText } from "./content-type.ts";

const TYPES = ["text/yaml", "application/yaml", "application/x-yaml"];

export const yamlDecoder: Decoder = {
  accepts: (essence) => TYPES.includes(essence),
  limit: (limits) => limits.yamlBody,

  async decode(bytes, charset, limits) {
    // Most servers never meet a YAML body, and need not load a parser for one.
    const { parseYamlBody } = await import("./yaml-parser.ts");
    return parseYamlBody(decodeText(bytes, charset), limits);
  },
};
