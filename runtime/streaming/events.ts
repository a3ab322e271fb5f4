// Server-sent events.

import { HttpError, failure } from "../core/errors.ts";
import type { Exchange } from "../core/scope.ts";
import type { Layer, Render } from "../core/types.ts";
import { checked, outputCheck, ResponseError, type Step } from "../validation/check.ts";
import { toJson } from "../validation/json-text.ts";
import { isObject } from "../validation/objects.ts";
import { DEFAULT_HEARTBEAT_MS, Flow, lasting } from "./item-stream.ts";

export interface ServerEvent<Name, Data> {
  readonly event: Name;
  readonly data: Data;
  /** A client that reconnects sends the last one that it got. */
  readonly id?: string | number | bigint | undefined;
}

export const resumable: Layer = (exchange, next) => {
  // A header's bytes are read as Latin-1, but a client sends the id as UTF-8.
  const given = exchange.request.header("last-event-id");
  Object.assign(exchange.context, {
    lastEventId: given ? Buffer.from(given, "latin1").toString() : undefined,
  });
  return lasting(exchange, next);
};

function idLine(id: unknown): string {
  if (id === undefined) return "";
  const text =
    typeof id === "string" || typeof id === "number" || typeof id === "bigint" ? String(id) : "\0";
  if (/[\r\n\0]/.test(text))
    throw new ResponseError("The id of an event must be a number, or text on one line");
  return `id: ${text}\n`;
}

function eventText(item: unknown, steps: ReadonlyMap<unknown, Step>, { host }: Exchange): string {
  const { event, data, id } = isObject(item) ? item : {};
  const step = steps.get(event);
  if (!step) throw new ResponseError(`An event must be one of ${[...steps.keys()].join(", ")}`);
  const name = String(event);
  return `event: ${name}\n${idLine(id)}data: ${toJson(checked(step, data, outputCheck(host.coerce), `Event ${name}`))}\n\n`;
}

function errorText(error: unknown, { style, context }: Exchange): string {
  const told = error instanceof HttpError ? failure(error.status, error.hint) : failure(500);
  let data: unknown = { error: told.message };
  try {
    data = style.wrapper.fail(told, context);
  } catch {
    // The first failure is logged, and is the one that matters.
  }
  return `event: error\ndata: ${toJson(data)}\n\n`;
}

export function events(declared: Readonly<Record<string, Step>>): Render {
  const steps = new Map(Object.entries(declared));
  return async (value, status, exchange) => {
    const { host, context } = exchange;
    const flow = new Flow(value, status, exchange, {
      text: (item) => eventText(item, steps, exchange),
      failed: (error) => errorText(error, exchange),
      // An EventSource passes over a comment, and reconnects to another server.
      farewell: ":closing\n\n",
    });
    const { out } = flow;
    const body = await flow.body();
    const beat = (): unknown => out.writable && !out.writableNeedDrain && out.write(":\n\n");
    const timer = setInterval(beat, host.config.timeouts.heartbeat ?? DEFAULT_HEARTBEAT_MS);
    const rest = (): void => clearInterval(timer);
    exchange.defer(rest);
    void flow.ended.then(rest);
    // Some servers and proxies send the head only with the first bytes.
    if (out.readableLength === 0) beat();
    if (!context.res.values?.has("cache-control"))
      context.res.setHeader("cache-control", "no-cache, no-transform");
    return { status, contentType: "text/event-stream; charset=utf-8", body, isLive: true };
  };
}
