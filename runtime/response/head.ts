import { validateHeaderName, validateHeaderValue } from "node:http";
import { stringifySetCookie, type SerializeOptions } from "cookie";
import type { HeaderValue, HeaderValues } from "../http-error.ts";
import type { OutgoingHeaders } from "../request/incoming.ts";
import type { CookieOptions, ResponseInfo } from "../types.ts";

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
