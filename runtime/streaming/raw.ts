// A plain route: a `Request` in, and a `Response` out.

import { Readable } from "node:stream";
import type { BodyReader, Endpoint, Render } from "../core/types.ts";
import { contentError, tooLarge } from "../core/errors.ts";
import { ResponseError } from "../validation/check.ts";
import { Stream } from "./stream.ts";
import { baseOf } from "../core/dispatch.ts";
import { following } from "../core/signals.ts";

const read: BodyReader = ({ request, host, context }, accept, refuse) => {
  if (request.wasParsed)
    context.log.warn("A body parser in front has taken the exact bytes of a raw route's body");
  const { method, limits } = request;
  // Node keeps a `Request`'s signal until that is collected, so no listener of it may lead back there.
  const { signal } = following(request.signal);
  request.readBytes(limits.body, (bytes) => {
    if (bytes instanceof Error) return refuse(contentError("incomplete body"));
    if (!bytes) return refuse(tooLarge(limits.body));
    const body = bytes.length === 0 || method === "GET" || method === "HEAD" ? null : bytes;
    let plain: Request;
    try {
      const url = new URL(
        `${baseOf(host, request.mount) || request.origin}${request.url}`,
        request.origin,
      );
      plain = new Request(url, { method, headers: request.headerList(), body, signal });
    } catch {
      return refuse(contentError("malformed request"));
    }
    accept(plain);
  });
};

const render: Render = (response, _, exchange) => {
  if (!(response instanceof Response))
    throw new ResponseError("A raw handler must return a Response");
  if (response.type === "error") throw new ResponseError("Response.error() has no status to send");
  for (const [name, value] of response.headers) exchange.context.res.setHeader(name, value);
  const body = response.body ? new Stream(Readable.fromWeb(response.body), exchange) : undefined;
  return { status: response.status, contentType: undefined, body };
};

export function raw<Context>(
  handler: (request: Request, context: Context) => unknown,
): Pick<Endpoint, "body" | "handler" | "status" | "outcomes"> {
  return {
    body: { read, check: (request) => request },
    handler: (context: Context & { body: Request }) => handler(context.body, context),
    status: 200,
    outcomes: { 200: { render } },
  };
}
