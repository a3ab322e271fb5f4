// Server-sent events.

import { failure, HttpError } from "../core/errors.ts";
import type { Middleware, Scope, Serializer } from "../core/types.ts";
import { checked, outputCheck, ResponseError, type Step } from "../validation/check.ts";
import { toJson } from "../validation/json-text.ts";
import { isObject } from "../validation/objects.ts";
import { DEFAULT_HEARTBEAT_MS, ItemStream } from "./item-stream.ts";

export interface ServerEvent<Name, Data> {
  readonly event: Name;
  readonly data: Data;
  /** A client that reconnects sends the last one that it got. */
  readonly id?: string | number | bigint | undefined;
}

export const resumable: Middleware = {
  wrapRequest: (next) => (scope) => {
    // A header's bytes are read as Latin-1, but a client sends the id as UTF-8.
    const given = scope.request.header("last-event-id");
    const lastEventId = given ? Buffer.from(given, "latin1").toString() : undefined;
    Object.assign(scope.context, { lastEventId });
    return next(scope);
  },
};

function idLine(id: unknown): string {
  if (id === undefined) return "";
  const text =
    typeof id === "string" || typeof id === "number" || typeof id === "bigint" ? String(id) : "\0";
  if (/[\r\n\0]/.test(text))
    throw new ResponseError("The id of an event must be a number, or text on one line");
  return `id: ${text}\n`;
}

function eventText(item: unknown, steps: ReadonlyMap<unknown, Step>, { app }: Scope): string {
  const { event, data, id } = isObject(item) ? item : {};
  const step = steps.get(event);
  if (!step) throw new ResponseError(`An event must be one of ${[...steps.keys()].join(", ")}`);
  const name = String(event);
  return `event: ${name}\n${idLine(id)}data: ${toJson(checked(step, data, outputCheck(app.coerce), `Event ${name}`))}\n\n`;
}

function errorText(error: unknown, { route, context }: Scope): string {
  const told = error instanceof HttpError ? failure(error.status, error.hint) : failure(500);
  let data: unknown = { error: told.message };
  try {
    data = route.style.wrapper.fail(told, context);
  } catch {
    // The first failure is logged, and is the one that matters.
  }
  return `event: error\ndata: ${toJson(data)}\n\n`;
}

export function events(declared: Readonly<Record<string, Step>>): Serializer {
  const steps = new Map(Object.entries(declared));
  return async (value, status, scope) => {
    const { app, context } = scope;
    const stream = new ItemStream(value, status, scope, {
      text: (item) => eventText(item, steps, scope),
      failed: (error) => errorText(error, scope),
      // An EventSource passes over a comment, and reconnects to another server.
      onShutdown: ":closing\n\n",
    });
    const { out } = stream;
    const body = await stream.body();
    const beat = (): unknown => out.writable && !out.writableNeedDrain && out.write(":\n\n");
    const timer = setInterval(beat, app.config.timeouts.heartbeat ?? DEFAULT_HEARTBEAT_MS);
    const stopBeating = (): void => clearInterval(timer);
    scope.onClose(stopBeating);
    void stream.ended.then(stopBeating);
    // Some servers and proxies send the head only with the first bytes.
    if (out.readableLength === 0) beat();
    if (context.res.get("cache-control") === undefined)
      context.res.setHeader("cache-control", "no-cache, no-transform");
    return { status, contentType: "text/event-stream; charset=utf-8", body, isLive: true };
  };
}
