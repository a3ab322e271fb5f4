// What the config says of the document as a whole.

import { defined } from "../../emit/openapi/schemas.ts";
import { outlineOf } from "../../spec/route.ts";
import { isJsonObject, isList, type Json } from "../../spec/tree.ts";
import {
  child,
  entriesOf,
  itemsOf,
  pointerTo,
  textAt,
  type DocumentNode,
  type Spec,
} from "./document.ts";
import type { Operation } from "./routes.ts";
import type { SchemaImporter } from "./schemas.ts";

function texts(holder: DocumentNode | undefined, ...keys: string[]): Spec | undefined {
  const own = defined(Object.fromEntries(keys.map((key) => [key, textAt(holder, key)])));
  return Object.keys(own).length > 0 ? own : undefined;
}

export function infoOf(root: DocumentNode): Spec {
  const info = child(root, "info");
  const license = child(info, "license");
  return {
    ...texts(info, "title", "version", "summary", "description", "termsOfService"),
    contact: texts(child(info, "contact"), "name", "url", "email"),
    license:
      textAt(license, "name") &&
      texts(license, "name", textAt(license, "url") ? "url" : "identifier"),
    ...Object.fromEntries(
      Object.entries(info?.value ?? {}).filter(([key]) => key.startsWith("x-")),
    ),
  };
}

/** A part of the document with no reference left but those to named schemas. */
function portable(
  value: Json | undefined,
  importer: SchemaImporter,
  trail: readonly string[] = [],
): Json | undefined {
  if (isList(value)) return value.map((item) => portable(item, importer, trail) ?? null);
  if (!isJsonObject(value)) return value;
  const target =
    typeof value["$ref"] === "string"
      ? importer.document.target({ value, pointer: "" })
      : undefined;
  if (!target)
    return Object.fromEntries(
      Object.entries(value).map(([key, field]) => [key, portable(field, importer, trail)]),
    );
  const name = target.pointer.startsWith("/components/schemas/")
    ? importer.nameOf(target)
    : undefined;
  if (name !== undefined) return { $ref: `#/components/schemas/${name}` };
  return trail.includes(target.pointer)
    ? {}
    : portable(target.value, importer, [...trail, target.pointer]);
}

function serversOf(holder: DocumentNode): Json[] | undefined {
  const servers = itemsOf(holder, "servers").filter((server) => textAt(server, "url"));
  // A server has a `name` from OpenAPI 3.2 on, and Whelk writes 3.1.
  return servers.length > 0
    ? servers.map(({ value }) => defined({ ...value, name: undefined }))
    : undefined;
}

/** What only the OpenAPI document has a use for. */
export function extraOf(
  operations: readonly Operation[],
  importer: SchemaImporter,
): Spec | undefined {
  const { document } = importer;
  const { root } = document;
  const outgoing = (holder: DocumentNode, key: string): Json | undefined => {
    if (entriesOf(holder, key).length === 0) return undefined;
    document.note(
      "not-enforced",
      pointerTo(holder, key),
      'Whelk sends no requests. These stay in the document, under "openapi.extra".',
    );
    return portable(holder.value[key], importer);
  };
  const paths: Record<string, Spec> = {};
  // Paths that differ only in the names of their placeholders are one path, with the first one's names.
  const shown = new Map<string, string>();
  for (const operation of operations) {
    const route = `/${operation.segments.join("/")}`;
    const path = shown.get(outlineOf(route)) ?? route;
    shown.set(outlineOf(route), path);
    const holder = [operation, operation.item].find(serversOf);
    if (holder)
      document.tally(
        "not-imported",
        pointerTo(holder, "servers"),
        'These servers stay in the document, under "openapi.extra". They do not change the route.',
      );
    const own = defined({
      servers: holder && serversOf(holder),
      callbacks: outgoing(operation, "callbacks"),
    });
    if (Object.keys(own).length > 0) (paths[path] ??= {})[operation.method.toLowerCase()] = own;
  }
  document.passOver(root);
  const extra = defined({
    servers: serversOf(root),
    externalDocs: child(root, "externalDocs")?.value,
    [document.isOld ? "x-webhooks" : "webhooks"]: outgoing(root, "webhooks"),
    paths: Object.keys(paths).length > 0 ? paths : undefined,
  });
  return Object.keys(extra).length > 0 ? extra : undefined;
}
