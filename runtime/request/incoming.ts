import type { Body, Limits } from "../endpoint.ts";
import type { RequestInfo } from "../types.ts";

/** Response headers by lower-case name. Only `set-cookie` holds a list. */
export type OutgoingHeaders = Record<string, string | string[]>;

/** One request and the way back to its sender, as `node` and `fetch` both provide them. */
export interface Incoming extends RequestInfo {
  url: string;
  address: string | undefined;
  signal: AbortSignal;
  /** The scheme and host by which the client reached the app. */
  origin: string;
  /** The path under which another framework has mounted the app. */
  readonly mount: string;
  limits: Limits;
  /** The decoded values of the route's placeholders, in order. The router fills them in. */
  readonly captures: unknown[];
  /** Checks a signed cookie, where the app has secrets. */
  unsign?: (name: string, value: string) => string | false;
  /** All headers, with names in lower case. */
  headerList(): [string, string][];
  /**
   * Collects the body and calls `done` once: with `undefined` if it has more than `limit` bytes,
   * and with an error if it breaks off.
   */
  readBytes(limit: number, done: (body: Buffer | Error | undefined) => void): void;
  /** The body as it arrives, in place of `readBytes`. To stop early leaves the connection usable. */
  chunks(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** Another framework has parsed the body, so its exact bytes are gone. */
  readonly wasParsed?: boolean;
  send(status: number, headers: OutgoingHeaders, body: Body): void;
}
