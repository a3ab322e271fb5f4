import contentDisposition from "content-disposition";
import type { Serializer } from "../core/types.ts";
import { ResponseError } from "../validation/check.ts";
import { contentOf } from "./content.ts";
import { Download } from "./send-file.ts";
import { transfer, typeByName } from "./transfer.ts";

function dispositionOf(given: string, inline: boolean): string {
  const name = given.replace(/[\\/\p{Cc}\p{Cs}]/gu, "_");
  return contentDisposition(name, {
    type: inline ? "inline" : "attachment",
    fallback: name.replace(/[^ -~]/gu, "_"),
  });
}

/**
 * `declared` is the type of the response, if the endpoint names just one. `otherwise` serializes a
 * value that is no file, where the response may be either.
 */
export function download(declared?: string, otherwise?: Serializer): Serializer {
  return async (value, status, scope) => {
    const given = value instanceof Blob ? new Download(value, {}) : value;
    if (!(given instanceof Download)) {
      if (otherwise) return otherwise(value, status, scope);
      throw new ResponseError("Response error at: file. Return what sendFile gives");
    }
    const { root, contentType, filename, inline = false } = given.options;
    const { res } = scope.context;
    const content = await contentOf(given.source, root);
    const { responseType } = scope.context;
    const type =
      contentType ||
      declared ||
      content.type ||
      (typeByName(content.name) ??
        typeByName(filename) ??
        responseType ??
        "application/octet-stream");
    const response = await transfer(content, type, status, scope);
    // Set as a header, it is checked as one.
    if (response.contentType && res.get("content-type") === undefined)
      res.setHeader("content-type", type);
    if (filename) res.setHeader("content-disposition", dispositionOf(filename, inline));
    return response;
  };
}
