// The converter from Swagger drops the `collectionFormat` of a form's lists.

import type { JsonObject } from "../../spec/tree.ts";
import { child, Document, entriesOf, itemsOf, textAt, type Spec } from "./document.ts";
import { METHODS } from "./routes.ts";

const ENCODINGS: Readonly<Record<string, Spec>> = {
  csv: { style: "form", explode: false },
  ssv: { style: "spaceDelimited" },
  pipes: { style: "pipeDelimited" },
};

/** Writes each such format of `swagger` into `openapi` as an `encoding`. */
export function restoreFormEncodings(swagger: JsonObject, openapi: JsonObject): void {
  const [old, now] = [new Document(swagger), new Document(openapi)];
  for (const [path, item] of entriesOf(old.root, "paths")) {
    for (const method of METHODS) {
      const lists = [item, child(item, method) ?? []]
        .flat()
        .flatMap((holder) => itemsOf(holder, "parameters"))
        .map((one) => old.resolved(one))
        .filter(({ value }) => value["in"] === "formData" && value["type"] === "array");
      const body = ["paths", path, method, "requestBody"].reduce(child, now.root);
      if (!body || lists.length === 0) continue;
      const encoding = Object.fromEntries(
        lists.map((one) => [
          textAt(one, "name") ?? "",
          ENCODINGS[textAt(one, "collectionFormat") ?? "csv"] ?? {},
        ]),
      );
      for (const [, media] of entriesOf(now.resolved(body), "content"))
        Object.assign(media.value, { encoding });
    }
  }
}
