import { rootStep } from "../checks/values.ts";
import { literal, objectLiteral, stringLiteral } from "../code/escape.ts";
import { essenceOf, filesIn } from "../model/media.ts";
import type { Endpoint, Media } from "../model/project.ts";
import type { Schema } from "../model/schema.ts";
import { alternativesOf, propertiesIn, resolve } from "../model/usage.ts";
import type { JsonObject } from "../spec/tree.ts";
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
  { way }: Media,
  request: Schema,
  { name, rawBody }: Endpoint,
  { module, checks, styles }: Wiring,
): string {
  const call = (from: string, own: string, argument: string): string =>
    `${module.runtime(from, own)}(${argument}${rawBody ? ", true" : ""})`;
  const decoded = (decoder: string): string => call("request/by-type", "decoded", decoder);
  if (typeof way !== "string") return decoded(styles.decoder(way, module));
  if (way === "file")
    return call(
      "forms/binary",
      "binary",
      String(loosest(filesIn(request).map(({ maxSize }) => maxSize))),
    );
  const shapes = (): string =>
    module.constant(`${name} fields`, `${literal(formShapes(request))} as const`);
  let reader: string;
  if (way === "multipart") reader = call("forms/multipart", "multipart", shapes());
  else if (way === "urlencoded")
    reader = decoded(`${module.runtime("forms/urlencoded", "urlencodedDecoder")}(${shapes()})`);
  else reader = decoded(module.runtime("request/by-type", "textDecoder"));
  const step = rootStep(
    request,
    `${name} ${resolve(request).kind === "object" ? "form" : "text"}`,
    checks.body(module, "parse"),
  );
  return `${module.runtime("request/by-type", "asText")}(${reader}, ${step})`;
}

/** The `body` of an endpoint. */
export function requestBodyOf(endpoint: Endpoint, wiring: Wiring): string | undefined {
  const { name, request, requestMedia, rawBody } = endpoint;
  const { resource, module, checks, styles } = wiring;
  if (!request) return undefined;
  const keeps = rawBody ? ", true" : "";
  let read: string;
  if (requestMedia) {
    const readers = requestMedia.map(
      (media) =>
        `${stringLiteral(essenceOf(media.type))}: ${readerOf(media, request, endpoint, wiring)}`,
    );
    read = module.constant(
      `${name} reader`,
      `${module.runtime("request/by-type", "byType")}(${objectLiteral(readers)}${keeps})`,
    );
  } else {
    const decoders = resource.requestFormats.map((format) => styles.decoder(format, module));
    read = module.constant(
      "body reader",
      `${module.runtime("request/body", "bodyReader")}([${decoders.join(", ")}]${keeps})`,
    );
  }
  return `body: { read: ${read}, check: ${rootStep(request, `${name} request`, checks.body(module, "read"))} }`;
}
