// What a client is told of each endpoint at run time.

import { literal, objectLiteral, stringLiteral, valueKey } from "../code/escape.ts";
import type { Module } from "../code/module.ts";
import { usesOf } from "../../model/guards.ts";
import { essenceOf, mayBeFile } from "../../model/media.ts";
import {
  mainOf,
  type Endpoint,
  type Media,
  type Resource,
  type Response,
  type Wrapper,
} from "../../model/project.ts";
import type { Schema } from "../../model/schema.ts";
import { resolve } from "../../model/usage.ts";
import { queryStyles } from "../code/query-styles.ts";
import type { Bigints } from "./bigints.ts";

export interface CallContext {
  readonly resource: Resource;
  readonly module: Module;
  readonly bigints: Bigints;
}

const WRITERS = { urlencoded: "asUrlencoded", multipart: "asMultipart", file: "asFile" };

function isJsonWay({ way }: Pick<Media, "way">): boolean {
  return typeof way !== "string" && way.name === "JSON";
}

/** JSON comes first, and what needs a formatter of the user's last. */
function preferred<T extends Pick<Media, "way">>(media: readonly T[]): T[] {
  const rank = (one: T): number =>
    isJsonWay(one) ? 0 : typeof one.way !== "string" && one.way.kind === "user" ? 2 : 1;
  return media.toSorted((one, other) => rank(one) - rank(other));
}

export function sentMedia(
  { request, requestMedia }: Endpoint,
  { requestFormats }: Resource,
): Pick<Media, "type" | "way">[] {
  if (requestMedia) return preferred(requestMedia);
  return request
    ? preferred(requestFormats.map((way) => ({ type: way.contentType, way }))).slice(0, 1)
    : [];
}

export function mediaOf({ body, media }: Response, { formatter }: Resource): Media[] {
  return typeof body === "string"
    ? []
    : preferred(media ?? [{ type: formatter.contentType, way: formatter, schema: body }]);
}

function wayIn(schema: Schema): string[] | undefined {
  if (schema.kind === "response") return [];
  if (schema.kind !== "object") return undefined;
  return schema.properties
    .map(({ name, schema: field }) => {
      const way = wayIn(field);
      return way && [name, ...way];
    })
    .find(Boolean);
}

/** The keys that lead through a wrapper to the response, if any do. */
export function wayThrough(wrapper: Wrapper): string[] | undefined {
  if (wrapper.kind === "user") return wayIn(wrapper.success);
  return wrapper.name === "WithStatus" ? ["data"] : [];
}

function readerOf(
  { way, schema }: Media,
  { status }: Response,
  { events = [] }: Endpoint,
  { resource, module, bigints }: CallContext,
): string {
  if (way === "file") return module.runtime("client/download", "file");
  if (way === "events") {
    const parsers = events.flatMap(({ name, schema: own }) => {
      const parser = bigints.parser(own, [], module);
      return parser ? `${valueKey(name)}: ${parser}` : [];
    });
    return `${module.runtime("client/events", "events")}(${parsers.length > 0 ? objectLiteral(parsers) : ""})`;
  }
  const list = resolve(schema);
  if (way === "lines" && list.kind === "array")
    return `${module.runtime("client/lines", "lines")}(${bigints.parser(list.items, [], module) ?? ""})`;
  if (typeof way === "string") return module.runtime("client/read", "text");
  const keys = /^[2d]/.test(status) ? (wayThrough(resource.wrapper) ?? []) : [];
  const parser = bigints.parser(schema, keys, module);
  if (keys.length === 0 && !parser) return module.runtime("client/read", "data");
  return module.constant(
    "reader",
    `${module.runtime("client/read", "unwrapped")}(${literal(keys)}, ${parser ?? ""})`,
  );
}

function readsOf(endpoint: Endpoint, calling: CallContext): string {
  const { resource, module } = calling;
  const entries = endpoint.responses.flatMap((response) => {
    const { status, body } = response;
    if (body === "wrapper") return [];
    const readers = mediaOf(response, resource).map(
      (media) => [essenceOf(media.type), readerOf(media, response, endpoint, calling)] as const,
    );
    const isFile = body !== "none" && mayBeFile(body);
    if (isFile) readers.push(["*/*", module.runtime("client/download", "file")]);
    const reader =
      new Set(readers.map(([, one]) => one)).size > 1
        ? `${module.runtime("client/read", "byType")}(${objectLiteral([...new Map(readers)].map(([type, one]) => `${stringLiteral(type)}: ${one}`))})`
        : (readers[0]?.[1] ?? module.runtime("client/read", "nothing"));
    // That is how an error is read anyway.
    if (
      /^[45]/.test(status) &&
      readers.length === 1 &&
      isJsonWay(mediaOf(response, resource)[0] ?? { way: "text" }) &&
      /^data\d*$/.test(reader)
    )
      return [];
    return [
      status,
      ...(isFile && status === "200" && !endpoint.responses.some((one) => one.status === "206")
        ? ["206"]
        : []),
    ].map((key) => `${/^\d+$/.test(key) ? key : valueKey(key)}: ${reader}`);
  });
  return objectLiteral(entries);
}

function sendsOf(endpoint: Endpoint, { resource, module }: CallContext): string | undefined {
  const media = sentMedia(endpoint, resource);
  if (media.every(({ type }) => type === "application/json") && media.every(isJsonWay))
    return undefined;
  const writers = media.map(({ type, way }) => {
    const writer =
      typeof way === "string"
        ? module.runtime(
            "client/forms",
            way in WRITERS ? WRITERS[way as keyof typeof WRITERS] : "asText",
          )
        : module.runtime("client/request", "asData");
    return `${stringLiteral(essenceOf(type))}: ${writer}`;
  });
  return `sends: ${objectLiteral(writers)}`;
}

/** The `CallShape` of an endpoint. */
export function shapeOf(endpoint: Endpoint, calling: CallContext): string {
  const main = mainOf(endpoint);
  const [first, second] = main ? mediaOf(main, calling.resource) : [];
  const guards = new Set(
    endpoint.guards
      .flatMap(usesOf)
      .filter(({ guard }) => guard.transport)
      .map(({ guard }) => guard.name),
  );
  const styles = queryStyles(endpoint);
  return objectLiteral([
    `method: "${endpoint.method}"`,
    `path: ${stringLiteral(endpoint.path)}`,
    styles && `styles: ${literal(styles)}`,
    guards.size > 0 && `guards: ${calling.module.constant("guards", literal([...guards]))}`,
    sendsOf(endpoint, calling),
    first && second && `accept: ${stringLiteral(essenceOf(first.type))}`,
    !endpoint.raw && `reads: ${readsOf(endpoint, calling)}`,
  ]);
}
