import type { Limits } from "../endpoint.ts";
import type { RequestInfo } from "../types.ts";

/** Response headers by lower-case name. Only `set-cookie` holds a list. */
export type OutgoingHeaders = Record<string, string | string[]>;

/** One request and the way back to its sender, as `node` and `fetch` both provide them. */
export interface Incoming extends RequestInfo {
  readonly limits: Limits;
  /** The decoded values of the route's placeholders, in order. The router fills them in. */
  readonly captures: unknown[];
  /**
   * Collects the body and calls `done` once: with `undefined` if it has more than `limit` bytes,
   * and with an error if it breaks off.
   */
  readBytes(limit: number, done: (body: Buffer | Error | undefined) => void): void;
  send(status: number, headers: OutgoingHeaders, body: string | Uint8Array | undefined): void;
}
