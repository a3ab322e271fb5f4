import { validateHeaderName, validateHeaderValue } from "node:http";
import { stringifySetCookie, type SerializeOptions } from "cookie";
import { checked, outputCheck, ResponseError } from "../validation/check.ts";
import { toJson } from "../validation/json-text.ts";
import { type HeaderValue, type HeaderValues, failure } from "./errors.ts";
import { contents, Reply } from "./reply.ts";
import type { Context, Exchange } from "./scope.ts";
import type {
  OutgoingHeaders,
  CookieOptions,
  ResponseInfo,
  Wrapper,
  Encoder,
  Answer,
  Endpoint,
  Outcome,
  Style,
  Failure,
} from "./types.ts";

/** The transport frames the body; a handler's word on that could only be wrong. */
const FRAMING = new Set(["content-length", "trailer", "transfer-encoding"]);

/** Cookies add up, and so does what an answer depends on. Any other value replaces the old one. */
function merged(name: string, old: HeaderValue, value: HeaderValue): HeaderValue {
  if (name === "set-cookie") return [old, value].flat().map(String);
  if (name !== "vary") return value;
  const names = [old, value].flat().join().split(",");
  return [...new Set(names.map((one) => one.trim()))].join(", ");
}

/** The headers that a handler sets. */
export class Head implements ResponseInfo {
  /** By lower-case name, as given. Most responses have none. */
  values: Map<string, HeaderValue> | undefined;
  /** Present where the app has secrets. */
  declare sign?: (name: string, value: string) => string;
  /** Present once the head is out while its handler still runs. */
  declare tooLate?: (what: string) => void;

  setHeader(name: string, given: HeaderValue): void {
    const lower = name.toLowerCase();
    // What a URL cannot hold as it stands, it can hold percent-encoded.
    const value =
      lower === "location"
        ? String(given).replace(/[^!-~]+/gu, (text) => encodeURIComponent(text))
        : given;
    validateHeaderName(name);
    validateHeaderValue(name, String(value));
    if (FRAMING.has(lower)) return;
    this.tooLate?.(name);
    this.values ??= new Map();
    const old = this.values.get(lower);
    this.values.set(lower, old === undefined ? value : merged(lower, old, value));
  }

  setCookie(name: string, value: string, { signed, ...options }: CookieOptions = {}): void {
    const text = signed ? this.sign?.(name, value) : value;
    if (text === undefined)
      throw new TypeError('A signed cookie needs "session.secrets" in the config');
    const settings: SerializeOptions = { path: "/", httpOnly: true, sameSite: "lax", ...options };
    this.setHeader("set-cookie", stringifySetCookie(name, text, settings));
  }

  setAll(headers: HeaderValues | undefined): void {
    for (const [name, value] of Object.entries(headers ?? {})) {
      if (value !== undefined) this.setHeader(name, value);
    }
  }

  /** The headers to send. A Content-Type that was set here beats `contentType`. */
  outgoing(contentType: string | undefined): OutgoingHeaders {
    const headers: OutgoingHeaders = contentType ? { "content-type": contentType } : {};
    if (!this.values) return headers;
    for (const [name, value] of this.values) {
      const texts = [value].flat().map(String);
      headers[name] = name === "set-cookie" ? texts : texts.join(", ");
    }
    return headers;
  }
}

export const simple: Wrapper = {
  maxFaults: 1,
  unsupportedType: 400,
  wrapJson: (json) => json,
  wrap: (value) => value,
  fail: ({ message }) => ({ error: message }),
};

export const jsonEncoder: Encoder = {
  contentType: "application/json; charset=utf-8",
  encode: toJson,
};

export function renderFailure(
  error: Failure,
  { wrapper, encoder }: Style,
  context: Context,
): Answer {
  const chosen = wrapper.errorEncoder ?? encoder;
  const body = chosen.encode(wrapper.fail(error, context));
  // A type that the handler set was meant for the handler's own body.
  context.res.values?.delete("content-type");
  return { status: error.status, contentType: chosen.contentType, body };
}

/** The answer for what a handler returned. Throws if the spec does not allow it. */
export function renderResult(
  result: unknown,
  endpoint: Endpoint,
  exchange: Exchange,
): Answer | Promise<Answer> {
  if (result instanceof Reply) {
    const { status, value, headers } = (result as Reply)[contents];
    exchange.context.res.setAll(headers);
    return render(status, value, endpoint, exchange);
  }
  if (endpoint.status === undefined) {
    throw new ResponseError("The handler returned a value, but the endpoint declares no response");
  }
  return render(endpoint.status, result, endpoint, exchange);
}

function outcomeFor(status: number, { outcomes }: Endpoint): Outcome {
  const exact = outcomes[status];
  if (exact) return exact;
  const valid = Number.isInteger(status) && status >= 200 && status <= 599;
  const range = outcomes[`${Math.floor(status / 100)}XX`];
  // `default` stands for errors, unless it has a schema of its own.
  const fallback = outcomes["default"]?.hint && status < 400 ? undefined : outcomes["default"];
  const outcome = valid ? (range ?? fallback) : undefined;
  if (!outcome) throw new ResponseError(`The endpoint declares no status ${status}`);
  return outcome;
}

function render(
  status: number,
  value: unknown,
  endpoint: Endpoint,
  exchange: Exchange,
): Answer | Promise<Answer> {
  const outcome = outcomeFor(status, endpoint);
  const { context, host } = exchange;
  if (outcome.headers && host.config.checksResponses) {
    const given = Object.fromEntries(context.res.values ?? []);
    const filled = checked(
      outcome.headers,
      given,
      outputCheck(true),
      "Response header",
    ) as HeaderValues;
    // Setting a cookie adds to those that are there.
    context.res.setAll("set-cookie" in given ? { ...filled, "set-cookie": undefined } : filled);
  }
  return outcome.render
    ? outcome.render(value, status, exchange)
    : renderData(outcome, value, status, exchange);
}

/** Writes a value with the resource's wrapper and formatter. */
export function renderData(
  outcome: Outcome,
  value: unknown,
  status: number,
  { context, host, style }: Pick<Exchange, "context" | "host" | "style">,
): Answer {
  const { wrapper, encoder } = style;
  const filter = host.config.checksResponses ? undefined : outcome.filter;
  const copy = filter ?? outcome.copy;
  const wraps = status < 300;
  let body: string | Uint8Array | undefined;
  if (outcome.json && !filter) {
    const text = checked(outcome.json, value, outputCheck(host.coerce), "Response");
    body = wraps && text !== undefined ? wrapper.wrapJson?.(text) : text;
  } else if (copy) {
    const data = checked(copy, value, outputCheck(host.coerce), "Response");
    if (data !== undefined) body = encoder.encode(wraps ? wrapper.wrap(data, context, copy) : data);
  } else if (outcome.hint && (value === undefined || typeof value === "string")) {
    return renderFailure(failure(status, value), style, context);
  } else if (value !== undefined && value !== null) {
    throw new ResponseError(`Response error at: ${outcome.hint ? "string" : "empty"}`);
  }
  if (status === 204 || status === 205 || status === 304) body = undefined;
  return { status, contentType: body === undefined ? undefined : encoder.contentType, body };
}
