// From what a handler sets and returns to the headers and the body of its response.

import { validateHeaderName, validateHeaderValue } from "node:http";
import { stringifySetCookie, type SerializeOptions } from "cookie";
import { checked, outputCheck, ResponseError } from "../validation/check.ts";
import { toJson } from "../validation/json-text.ts";
import type { Awaitable } from "./async.ts";
import { failure, serializeFailure } from "./errors.ts";
import { contents, Reply, type HeaderValue, type HeaderValues } from "./reply.ts";
import type {
  CookieOptions,
  Encoder,
  Endpoint,
  HttpResponse,
  OutgoingHeaders,
  ResponseHeaders,
  ResponseSpec,
  Scope,
  Style,
  Wrapper,
} from "./types.ts";

/** The adapter frames the body; a handler's word on that could only be wrong. */
const FRAMING = new Set(["content-length", "trailer", "transfer-encoding"]);

/** Cookies add up, and so does what a response varies by. Any other value replaces the old one. */
function merged(name: string, old: HeaderValue, value: HeaderValue): HeaderValue {
  if (name === "set-cookie") return [old, value].flat().map(String);
  if (name !== "vary") return value;
  const names = [old, value].flat().join().split(",");
  return [...new Set(names.map((one) => one.trim()))].join(", ");
}

export class HeaderBuffer implements ResponseHeaders {
  /** By lower-case name, as given. Most responses have none. */
  values: Map<string, HeaderValue> | undefined;
  readonly #scope: Scope;

  constructor(scope: Scope, values?: Map<string, HeaderValue>) {
    this.#scope = scope;
    this.values = values;
  }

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
    this.#scope.warnIfTooLate(name);
    this.put(lower, value);
  }

  setCookie(name: string, value: string, { signed, ...options }: CookieOptions = {}): void {
    const text = signed ? this.#scope.sign?.(name, value) : value;
    if (text === undefined)
      throw new TypeError('A signed cookie needs "session.secrets" in the config');
    const settings: SerializeOptions = { path: "/", httpOnly: true, sameSite: "lax", ...options };
    this.setHeader("set-cookie", stringifySetCookie(name, text, settings));
  }

  setAll(headers: HeaderValues | undefined): void {
    if (!headers) return;
    for (const [name, value] of Object.entries(headers)) {
      if (value !== undefined) this.setHeader(name, value);
    }
  }

  put(name: string, value: HeaderValue): void {
    const old = (this.values ??= new Map<string, HeaderValue>()).get(name);
    this.values.set(name, old === undefined ? value : merged(name, old, value));
  }

  get(name: string): HeaderValue | undefined {
    return this.values?.get(name);
  }

  entries(): Iterable<[string, HeaderValue]> {
    return this.values ?? [];
  }

  delete(name: string): void {
    this.values?.delete(name);
  }

  outgoing(contentType: string | undefined): OutgoingHeaders {
    const headers: OutgoingHeaders = contentType ? { "content-type": contentType } : {};
    this.values?.forEach((value, name) => {
      if (typeof value !== "object") headers[name] = String(value);
      else headers[name] = name === "set-cookie" ? value.map(String) : value.join(", ");
      // RFC 9110, 7.8.
      if (name === "upgrade") headers["connection"] ??= "upgrade";
    });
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

function specFor(status: number, { responses }: Endpoint): ResponseSpec {
  const exact = responses[status];
  if (exact) return exact;
  const valid = Number.isInteger(status) && status >= 200 && status <= 599;
  const range = responses[`${Math.floor(status / 100)}XX`];
  // `default` stands for errors, unless it has a schema of its own.
  const fallback = responses["default"]?.hint && status < 400 ? undefined : responses["default"];
  const spec = valid ? (range ?? fallback) : undefined;
  if (!spec) throw new ResponseError(`The endpoint declares no status ${status}`);
  return spec;
}

/** The response for what a handler returned. Throws if the spec does not allow it. */
export function serializeResult(
  result: unknown,
  endpoint: Endpoint,
  scope: Scope,
): Awaitable<HttpResponse> {
  const { res } = scope.context;
  let [status, value] = [endpoint.status, result];
  if (result instanceof Reply) {
    const reply = (result as Reply)[contents];
    res.setAll(reply.headers);
    ({ status, value } = reply);
  }
  if (status === undefined)
    throw new ResponseError("The handler returned a value, but the endpoint declares no response");
  const spec = specFor(status, endpoint);
  if (spec.headers && scope.app.config.checksResponses) {
    const given = Object.fromEntries(res.entries());
    const filled = checked(
      spec.headers,
      given,
      outputCheck(true),
      "Response header",
    ) as HeaderValues;
    // Setting a cookie adds to those that are there.
    res.setAll("set-cookie" in given ? { ...filled, "set-cookie": undefined } : filled);
  }
  return spec.serialize
    ? spec.serialize(value, status, scope)
    : serializeValue(value, status, spec, endpoint.style, scope);
}

/** Writes a value with a wrapper and a formatter. */
export function serializeValue(
  value: unknown,
  status: number,
  spec: ResponseSpec,
  style: Style,
  { context, app }: Scope,
): HttpResponse {
  const { wrapper, encoder } = style;
  const filter = app.config.checksResponses ? undefined : spec.filter;
  const copy = filter ?? spec.copy;
  const wraps = status < 300;
  let body: string | Uint8Array | undefined;
  if (spec.json && !filter) {
    const text = checked(spec.json, value, outputCheck(app.coerce), "Response");
    body = wraps && text !== undefined ? wrapper.wrapJson?.(text) : text;
  } else if (copy) {
    const data = checked(copy, value, outputCheck(app.coerce), "Response");
    if (data !== undefined) body = encoder.encode(wraps ? wrapper.wrap(data, context, copy) : data);
  } else if (spec.hint && (value === undefined || typeof value === "string")) {
    return serializeFailure(failure(status, value), style, context);
  } else if (value !== undefined && value !== null) {
    throw new ResponseError(`Response error at: ${spec.hint ? "string" : "empty"}`);
  }
  if (status === 204 || status === 205 || status === 304) body = undefined;
  return { status, contentType: body === undefined ? undefined : encoder.contentType, body };
}
