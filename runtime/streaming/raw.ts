// A plain route: a `Request` in, and a `Response` out.

import { Readable } from "node:stream";
import type { ReadableStream as WebStream } from "node:stream/web";
import { onAbort, type Awaitable } from "../core/async.ts";
import { baseOf } from "../core/dispatch.ts";
import { contentError, tooLarge } from "../core/errors.ts";
import type { Endpoint, Scope, Serializer } from "../core/types.ts";
import { ResponseError } from "../validation/check.ts";
import type { BodySpec } from "../validation/request.ts";
import { Stream } from "./stream.ts";

export type HandlesRaw<Context> = (request: Request, context: Context) => Awaitable<Response>;

/** Node keeps a `Request`'s signal until that is collected, so no listener of it may lead back there. */
function following(signal: AbortSignal): AbortSignal {
  const controller = new AbortController();
  onAbort(signal, (reason) => controller.abort(reason));
  return controller.signal;
}

function requestOf(bytes: Uint8Array, { request, app, signal }: Scope): Request {
  const { method, origin } = request;
  const isEmpty = bytes.length === 0 || method === "GET" || method === "HEAD";
  const body = isEmpty ? null : (bytes as Uint8Array<ArrayBuffer>);
  try {
    const url = new URL(`${baseOf(app, request.mount) || origin}${request.url}`, origin);
    const headers = request.headerList();
    return new Request(url, { method, headers, body, signal: following(signal) });
  } catch {
    throw contentError("malformed request");
  }
}

/** The context's `body` is the whole `Request`. */
export const rawRequest: BodySpec = {
  read(scope, use) {
    const { request, context } = scope;
    if (request.wasParsed)
      context.log.warn("A body parser in front has taken the exact bytes of a raw route's body");
    return request.readBody(request.limits.body, (bytes) => {
      if (!bytes) throw tooLarge(request.limits.body);
      return use(requestOf(bytes, scope));
    });
  },
  check: (request) => request,
};

const serialize: Serializer = (response, _, scope) => {
  if (!(response instanceof Response))
    throw new ResponseError("A raw handler must return a Response");
  if (response.type === "error") throw new ResponseError("Response.error() has no status to send");
  for (const [name, value] of response.headers) scope.context.res.setHeader(name, value);
  // The casts in this file are for projects that have the DOM's types.
  const source = response.body as WebStream<Uint8Array> | null;
  const body = source ? new Stream(Readable.fromWeb(source), scope) : undefined;
  return { status: response.status, contentType: undefined, body };
};

export function raw<Context>(
  handler: (request: Request, context: Context) => unknown,
): Pick<Endpoint, "handler" | "status" | "responses"> {
  return {
    handler: (context: Context & { body: Request }) => handler(context.body, context),
    status: 200,
    responses: { 200: { serialize } },
  };
}
