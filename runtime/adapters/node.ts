import type { IncomingMessage, ServerResponse } from "node:http";
import type { Host, Body, Limits, Incoming, OutgoingHeaders } from "../core/types.ts";
import { IS_NODE, pour } from "./node-internals.ts";
import { outlastBody } from "./unread-body.ts";

/** V8 gives each string above 128 KiB fresh pages, so from about here a copy costs more than a second chunk. */
const LONG_BODY = 2 ** 16;

const ORIGIN = /^https?:\/\/[^/?]*\/?/i;

/** A request of the app's own server. What it holds is private, and so stays out of a log. */
export class NodeRequest implements Incoming {
  readonly method: string;
  url: string;
  limits: Limits;
  readonly captures: unknown[] = [];
  readonly #req: IncomingMessage;
  readonly #res: ServerResponse;
  readonly #host: Host;
  #signal: AbortSignal | undefined;
  #address: string | undefined;
  #origin: string | undefined;

  constructor(req: IncomingMessage, res: ServerResponse, host: Host) {
    const target = req.url ?? "/";
    this.method = req.method ?? "GET";
    // RFC 9112 has servers accept a whole URL as the target.
    this.url = target.startsWith("/") ? target : target.replace(ORIGIN, "/");
    this.limits = host.config.limits;
    this.#req = req;
    this.#res = res;
    this.#host = host;
  }

  get mount(): string {
    return "";
  }

  get address(): string | undefined {
    return this.#address ?? this.#req.socket.remoteAddress;
  }

  set address(address: string | undefined) {
    this.#address = address;
  }

  get origin(): string {
    return (
      this.#origin ??
      `${"encrypted" in this.#req.socket ? "https" : "http"}://${this.header("host") ?? "localhost"}`
    );
  }

  set origin(origin: string) {
    this.#origin = origin;
  }

  get signal(): AbortSignal {
    if (this.#signal) return this.#signal;
    const controller = new AbortController();
    const res = this.#res;
    const abortIfCut = (): void => {
      if (!res.writableFinished) controller.abort();
    };
    if (res.destroyed) abortIfCut();
    else res.once("close", abortIfCut);
    return (this.#signal = controller.signal);
  }

  set signal(signal: AbortSignal) {
    this.#signal = signal;
  }

  header(name: string): string | undefined {
    const value = this.#req.headers[name.toLowerCase()];
    if (typeof value === "string") return value;
    return Array.isArray(value) ? value.join(", ") : undefined;
  }

  headerList(): [string, string][] {
    return Object.keys(this.#req.headers).map((name) => [name, this.header(name) ?? ""]);
  }

  /** The query may hold a credential. */
  toJSON(): object {
    return { method: this.method, path: this.url.split("?")[0] };
  }

  readBytes(limit: number, done: (body: Buffer | Error | undefined) => void): void {
    const req = this.#req;
    if (Number(req.headers["content-length"]) > limit) {
      done(undefined);
      return;
    }
    const chunks: Buffer[] = [];
    let size = 0;
    pour(req, (chunk) => {
      if (size > limit) return;
      if (chunk === null) done(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks, size));
      else if (chunk instanceof Error) done(chunk);
      else if ((size += chunk.length) <= limit) chunks.push(chunk);
      else {
        chunks.length = 0;
        done(undefined);
      }
    });
  }

  async *chunks(): AsyncIterable<Uint8Array> {
    // With `yield*`, an error of the reader would reach the stream and destroy it.
    for await (const chunk of this.#req.iterator({ destroyOnReturn: false })) yield chunk as Buffer;
  }

  send(status: number, headers: OutgoingHeaders, body: Body): void {
    const res = this.#res;
    const isStream = typeof body === "object" && "pipe" in body;
    if (isStream && (res.headersSent || this.method === "HEAD")) body.cancel();
    if (res.headersSent) return;
    if (this.#host.closing) headers["connection"] = "close";
    const length =
      typeof body === "string" ? Buffer.byteLength(body) : body === undefined ? 0 : body.length;
    if (status !== 204 && status !== 304 && length !== undefined)
      headers["content-length"] = `${length}`;
    if (!this.#req.complete && (status >= 400 || this.method !== "GET"))
      outlastBody(this.#req, status >= 400);
    res.writeHead(status, headers);
    if (body === undefined || this.method === "HEAD") res.end();
    else if (isStream) body.pipe(res);
    else if (typeof body !== "string") res.end(body);
    else if (length === body.length) this.endWithAscii(res, body);
    else res.end(Buffer.from(body));
  }

  /**
   * `end(body)` corks the socket and queues two chunks, which costs a sixth of a small request.
   * With the body behind the pending head, `end()` sends both in one plain write. `_header` is not
   * documented, so a Node that lacks it gets the usual way.
   */
  protected endWithAscii(res: ServerResponse & { _header?: unknown }, body: string): void {
    if (body.length > LONG_BODY) {
      // Node would join a pending head to the body.
      res.write("", "latin1");
      res.end(body, "latin1");
    } else if (typeof res._header === "string" && IS_NODE) {
      res._header += body;
      res.end();
    } else {
      res.end(body, "latin1");
    }
  }
}
