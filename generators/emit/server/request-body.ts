import { rootStep } from "../code/validators/values.ts";
import { literal, objectLiteral, stringLiteral } from "../code/escape.ts";
import { DELIMITERS, mayHoldComma } from "../../model/form-encoding.ts";
import { essenceOf, filesIn } from "../../model/media.ts";
import type { Encoding, Endpoint, Media } from "../../model/project.ts";
import type { Schema } from "../../model/schema.ts";
import { alternativesOf, propertiesIn } from "../../model/usage.ts";
import type { JsonObject } from "../../spec/tree.ts";
import type { ResourceContext } from "./context.ts";

/** The greatest, unless one has no bound. */
function highestLimit(bounds: readonly (number | undefined)[]): number | undefined {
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

function encodedShape(
  { style, explode }: Encoding,
  schemas: readonly Schema[],
): JsonObject | undefined {
  if (style === "json") return { json: "first" };
  const shapes = schemas.flatMap(alternativesOf);
  const objects = shapes.filter((one) => one.kind === "object");
  if (explode) {
    const keys = objects.flatMap((one) => propertiesIn(one, "input").map(({ name }) => name));
    return style === "form" && keys.length > 0 ? { keys } : undefined;
  }
  const hasText = shapes.some((one) => one.kind !== "array" || mayHoldComma(one.items));
  return {
    delimiter: DELIMITERS[style],
    escapes: (style === "form" && hasText) || undefined,
    paired: objects.length > 0 || undefined,
  };
}

/** The `FieldShape` of each field that is more than text under a plain name. */
export function formShapes(request: Schema, encodings: Endpoint["requestEncoding"]): JsonObject[] {
  const fields = alternativesOf(request).flatMap((one) =>
    one.kind === "object" ? propertiesIn(one, "input") : [],
  );
  return [...new Set(fields.map(({ name }) => name))].flatMap((name) => {
    const schemas = fields.filter((field) => field.name === name).map(({ schema }) => schema);
    const files = schemas.flatMap(filesIn);
    const json = jsonIn(schemas);
    const encoding = encodings.get(name);
    const encoded = encoding && encodedShape(encoding, schemas);
    if (encoded) return [{ name, ...encoded }];
    if (files.length === 0) return json || name.includes("[") ? [{ name, json }] : [];
    const most = highestLimit(
      schemas.flatMap(alternativesOf).map((one) => (one.kind === "array" ? one.maxItems : 1)),
    );
    return [
      { name, json, file: true, maxSize: highestLimit(files.map(({ maxSize }) => maxSize)), most },
    ];
  });
}

function readerOf(
  { way, schema }: Media,
  { name, rawBody, requestEncoding }: Endpoint,
  { module, styles }: ResourceContext,
): string {
  const call = (from: string, own: string, argument: string): string =>
    `${module.runtime(from, own)}(${argument}${rawBody ? ", true" : ""})`;
  const decoded = (decoder: string): string => call("http/by-type", "decoded", decoder);
  const shapes = (): string =>
    module.constant(`${name} fields`, `${literal(formShapes(schema, requestEncoding))} as const`);
  if (typeof way !== "string") return decoded(styles.decoder(way, module));
  if (way === "file") {
    const maxSize = highestLimit(filesIn(schema).map((file) => file.maxSize));
    return call("uploads/binary", "binary", String(maxSize));
  }
  if (way === "multipart") return call("uploads/multipart", "multipart", shapes());
  if (way === "urlencoded")
    return decoded(`${module.runtime("uploads/urlencoded", "urlencodedDecoder")}(${shapes()})`);
  return decoded(module.runtime("http/by-type", "textDecoder"));
}

/** The `body` of an endpoint's input. */
export function requestBodyOf(endpoint: Endpoint, context: ResourceContext): string | undefined {
  const { name, request, requestMedia, rawBody } = endpoint;
  const { resource, module, validators, styles } = context;
  if (endpoint.raw) return module.runtime("streaming/raw", "rawRequest");
  if (!request) return undefined;
  const keeps = rawBody ? ", true" : "";
  const step = (schema: Schema, isText = false): string =>
    rootStep(schema, `${name} request`, validators.body(module, isText ? "parse" : "read"));
  if (!requestMedia) {
    const decoders = resource.requestFormats.map((format) => styles.decoder(format, module));
    const reader = `${module.runtime("http/body", "bodyReader")}([${decoders.join(", ")}]${keeps})`;
    return `{ read: ${module.constant("body reader", reader)}, check: ${step(request)} }`;
  }
  const bodies = requestMedia.map((media) => {
    const isText = typeof media.way === "string" && media.way !== "file";
    const body = objectLiteral([
      `read: ${readerOf(media, endpoint, context)}`,
      `check: ${step(media.schema, isText)}`,
      isText && "isText: true",
    ]);
    return `${stringLiteral(essenceOf(media.type))}: ${body}`;
  });
  const usual = step(requestMedia[0]?.schema ?? request);
  return `${module.runtime("http/by-type", "byType")}(${objectLiteral(bodies)}, ${usual}${keeps})`;
}
