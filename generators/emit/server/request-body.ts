import { rootStep } from "../code/validators/values.ts";
import { literal, objectLiteral, stringLiteral } from "../code/escape.ts";
import { essenceOf, filesIn } from "../../model/media.ts";
import type { Endpoint, Media } from "../../model/project.ts";
import type { Schema } from "../../model/schema.ts";
import { alternativesOf, propertiesIn } from "../../model/usage.ts";
import type { JsonObject } from "../../spec/tree.ts";
import type { Wiring } from "./resource.ts";

/** The greatest, unless one has no bound. */
function loosest(bounds: readonly (number | undefined)[]): number | undefined {
  return bounds.length === 0 || bounds.includes(undefined)
    ? undefined
    : Math.max(...bounds.map(Number));
}

function jsonIn(schemas: readonly Schema[]): "always" | "maybe" | undefined {
  const kinds = schemas
    .flatMap(alternativesOf)
    .flatMap((one) => (one.kind === "array" ? alternativesOf(one.items) : [one]))
    .map(({ kind }) => kind)
    .filter((kind) => kind !== "null");
  const nests = (kind: string): boolean => kind === "object" || kind === "array";
  if (kinds.length > 0 && kinds.every(nests)) return "always";
  return kinds.some((kind) => nests(kind) || kind === "any") ? "maybe" : undefined;
}

/** The `FieldShape` of each field that is more than text under a plain name. */
export function formShapes(request: Schema): JsonObject[] {
  const fields = alternativesOf(request).flatMap((one) =>
    one.kind === "object" ? propertiesIn(one, "input") : [],
  );
  return [...new Set(fields.map(({ name }) => name))].flatMap((name) => {
    const schemas = fields.filter((field) => field.name === name).map(({ schema }) => schema);
    const files = schemas.flatMap(filesIn);
    const json = jsonIn(schemas);
    if (files.length === 0) return json || name.includes("[") ? [{ name, json }] : [];
    const most = loosest(
      schemas.flatMap(alternativesOf).map((one) => (one.kind === "array" ? one.maxItems : 1)),
    );
    return [
      { name, json, file: true, maxSize: loosest(files.map(({ maxSize }) => maxSize)), most },
    ];
  });
}

function readerOf(
  { way, schema }: Media,
  { name, rawBody }: Endpoint,
  isOwn: boolean,
  { module, checks, styles }: Wiring,
): string {
  const call = (from: string, own: string, argument: string): string =>
    `${module.runtime(from, own)}(${argument}${rawBody ? ", true" : ""})`;
  const decoded = (decoder: string): string => call("http/by-type", "decoded", decoder);
  const shapes = (): string =>
    module.constant(`${name} fields`, `${literal(formShapes(schema))} as const`);
  let reader: string;
  if (typeof way !== "string") reader = decoded(styles.decoder(way, module));
  else if (way === "file")
    reader = call(
      "uploads/binary",
      "binary",
      String(loosest(filesIn(schema).map(({ maxSize }) => maxSize))),
    );
  else if (way === "multipart") reader = call("uploads/multipart", "multipart", shapes());
  else if (way === "urlencoded")
    reader = decoded(`${module.runtime("uploads/urlencoded", "urlencodedDecoder")}(${shapes()})`);
  else reader = decoded(module.runtime("http/by-type", "textDecoder"));
  const isText = typeof way === "string" && way !== "file";
  if (!isText && !isOwn) return reader;
  const step = rootStep(schema, `${name} request`, checks.body(module, isText ? "parse" : "read"));
  return `${module.runtime("http/by-type", "checkedBy")}(${reader}, ${step}${isText ? ", true" : ""})`;
}

/** The `body` of an endpoint. */
export function requestBodyOf(endpoint: Endpoint, wiring: Wiring): string | undefined {
  const { name, request, requestMedia, rawBody } = endpoint;
  const { resource, module, checks, styles } = wiring;
  if (!request) return undefined;
  const keeps = rawBody ? ", true" : "";
  const usual = requestMedia?.[0]?.schema ?? request;
  let read: string;
  if (requestMedia) {
    const readers = requestMedia.map(
      (media) =>
        `${stringLiteral(essenceOf(media.type))}: ${readerOf(media, endpoint, media.schema !== usual, wiring)}`,
    );
    read = module.constant(
      `${name} reader`,
      `${module.runtime("http/by-type", "byType")}(${objectLiteral(readers)}${keeps})`,
    );
  } else {
    const decoders = resource.requestFormats.map((format) => styles.decoder(format, module));
    read = module.constant(
      "body reader",
      `${module.runtime("http/body", "bodyReader")}([${decoders.join(", ")}]${keeps})`,
    );
  }
  return `body: { read: ${read}, check: ${rootStep(usual, `${name} request`, checks.body(module, "read"))} }`;
}
