import { validateHeaderName, validateHeaderValue } from "node:http";
import { stringifySetCookie, type SerializeOptions } from "cookie";
import type { HeaderValue, HeaderValues } from "../http-error.ts";
import type { OutgoingHeaders } from "../request/incoming.ts";
import type { ResponseInfo } from "../types.ts";

/** The transport frames the body; a handler's word on that could only be wrong. */
const FRAMING = new Set(["content-length", "transfer-encoding"]);

/** The headers that a handler sets. */
export class Head implements ResponseInfo {
  /** By lower-case name, as given. Most responses have none. */
  values: Map<string, HeaderValue> | undefined;

  setHeader(name: string, value: HeaderValue): void {
    validateHeaderName(name);
    validateHeaderValue(name, String(value));
    const lower = name.toLowerCase();
    if (FRAMING.has(lower)) return;
    this.values ??= new Map();
    const cookies = lower === "set-cookie" ? this.values.get(lower) : undefined;
    this.values.set(lower, cookies === undefined ? value : [cookies, value].flat().map(String));
  }

  setCookie(name: string, value: string, options?: SerializeOptions): void {
    const settings: SerializeOptions = { path: "/", httpOnly: true, sameSite: "lax", ...options };
    this.setHeader("set-cookie", stringifySetCookie(name, value, settings));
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
