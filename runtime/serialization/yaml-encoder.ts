import { Document, Scalar, visit } from "yaml";
import type { Encoder } from "../core/types.ts";

/** Writes YAML that a reader of YAML 1.1, to whom `no` is false, reads as we mean it. */
export function toYaml(value: unknown): string {
  const document = new Document(value, { compat: "yaml-1.1", aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_, node) {
      if (node.value === "<<" || node.value === "=") node.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return document.toString({
    lineWidth: 0,
    blockQuote: false,
    doubleQuotedAsJSON: true,
    singleQuote: false,
  });
}

export const yamlEncoder: Encoder = { contentType: "text/yaml; charset=utf-8", encode: toYaml };
