// Conditional and range requests, by RFC 9110.

import { once } from "node:events";
import type { Readable } from "node:stream";
import fresh from "fresh";
import mime from "mime";
import parseRange from "range-parser";
import { BuiltInError } from "../core/errors.ts";
import type { HttpResponse, Scope } from "../core/types.ts";
import { Stream } from "../streaming/stream.ts";
import type { Content } from "./content.ts";

export function typeByName(name: string | undefined): string | undefined {
  const type = name?.includes(".") ? mime.getType(name) : null;
  return type?.startsWith("text/") ? `${type}; charset=utf-8` : (type ?? undefined);
}

interface Validators {
  readonly etag: string | undefined;
  readonly "last-modified": string | undefined;
}

/** Those that the handler has set beat the file's own. */
function validatorsOf({ etag, modified }: Content, { context: { res } }: Scope): Validators {
  return {
    etag: res.get("etag")?.toString() ?? etag,
    "last-modified": res.get("last-modified")?.toString() ?? modified?.toUTCString(),
  };
}

function hasChanged({ request }: Scope, validators: Validators): boolean {
  const tags = request
    .header("if-match")
    ?.split(",")
    .map((tag) => tag.trim());
  if (tags)
    return !tags.some((tag) => tag === "*" || (tag === validators.etag && !tag.startsWith("W/")));
  return (
    Date.parse(validators["last-modified"] ?? "") >
    Date.parse(request.header("if-unmodified-since") ?? "")
  );
}

/** Several ranges at once are answered with the whole, as the RFC allows. */
function rangeOf(
  { request }: Scope,
  size: number,
  validators: Validators,
): [number, number] | undefined {
  const [asked = "", condition] = [request.header("range"), request.header("if-range")];
  const stillHolds =
    condition === undefined ||
    (Object.values(validators).includes(condition) && !condition.startsWith("W/"));
  if (!stillHolds || !/^bytes=\s*(?:\d+-\d*|-\d+)\s*$/i.test(asked) || size === 0) return undefined;
  // More than there is, counted from the end, is all of it.
  const ranges = parseRange(
    size,
    Number(asked.slice("bytes=".length)) < -size ? "bytes=0-" : asked,
  );
  if (typeof ranges !== "number") return ranges[0] && [ranges[0].start, ranges[0].end + 1];
  throw new BuiltInError(416, "Range Not Satisfiable", {
    headers: { "content-range": `bytes */${size}` },
  });
}

/** A file that cannot be opened is then an error response, and not one that breaks off. */
async function opened(source: Readable): Promise<Readable> {
  if ("pending" in source && source.pending === true) await once(source, "ready");
  return source;
}

export async function transfer(
  content: Content,
  contentType: string,
  status: number,
  scope: Scope,
): Promise<HttpResponse> {
  const {
    request,
    context: { res },
  } = scope;
  const { size } = content;
  const validators = validatorsOf(content, scope);
  const isPlainGet = status === 200 && (request.method === "GET" || request.method === "HEAD");
  if (isPlainGet && hasChanged(scope, validators))
    throw new BuiltInError(412, "Precondition Failed");
  const conditions = {
    "if-none-match": request.header("if-none-match"),
    "if-modified-since": request.header("if-modified-since"),
  };
  if (isPlainGet && fresh(conditions, { ...validators })) {
    res.setAll({ ...validators });
    if (size === undefined) content.read(0, 0).destroy();
    return { status: 304, contentType: undefined, body: undefined };
  }
  const range = isPlainGet && size !== undefined ? rangeOf(scope, size, validators) : undefined;
  const [start, end] = range ?? [0, size ?? Infinity];
  const body =
    size === 0
      ? ""
      : new Stream(
          await opened(content.read(start, end)),
          scope,
          size === undefined ? undefined : end - start,
        );
  res.setAll({
    ...validators,
    "x-content-type-options": "nosniff",
    "accept-ranges": isPlainGet && size !== undefined ? "bytes" : undefined,
    "content-range": range && `bytes ${start}-${end - 1}/${size}`,
  });
  return { status: range ? 206 : status, contentType, body };
}
