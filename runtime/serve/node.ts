import type { IncomingMessage, ServerResponse } from "node:http";
import type { Limits } from "../endpoint.ts";
import type { Incoming, OutgoingHeaders } from "../request/incoming.ts";
import { pour } from "./message.ts";

/** How long a refused body may keep arriving. Closing at once could cost its sender our answer. */
const LINGER_MS = 5000;

const ORIGIN = /^https?:\/\/[^/?]*\/?/i;

/** What a request needs to know of the server that took it. */
export interface ServerState {
  readonly limits: Limits;
  /** No other framework has had its hands on the response. */
  readonly isOurs: boolean;
  closing: boolean;
}

/**
 * `end(body)` corks the socket and queues two chunks, which costs a sixth of a small request. With
 * the body behind the pending head, `end()` sends both in one plain write. `_header` is not
 * documented, so a Node that lacks it gets the usual way.
 */
function endWithAscii(res: ServerResponse & { _header?: unknown }, body: string): void {
  if (typeof res._header === "string") {
    res._header += body;
    res.end();
  } else {
    res.end(body, "latin1");
  }
}

export class NodeRequest implements Incoming {
  readonly method: string;
  readonly url: string;
  readonly limits: Limits;
  readonly captures: unknown[] = [];
  readonly #req: IncomingMessage;
  readonly #res: ServerResponse;
  readonly #server: ServerState;
  #signal: AbortSignal | undefined;

  constructor(req: IncomingMessage, res: ServerResponse, server: ServerState) {
    const target = req.url ?? "/";
    this.method = req.method ?? "GET";
    // RFC 9112 has servers accept a whole URL as the target.
    this.url = target.startsWith("/") ? target : target.replace(ORIGIN, "/");
    this.limits = server.limits;
    this.#req = req;
    this.#res = res;
    this.#server = server;
  }

  get address(): string | undefined {
    return this.#req.socket.remoteAddress;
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

  header(name: string): string | undefined {
    const value = this.#req.headers[name.toLowerCase()];
    if (typeof value === "string") return value;
    return Array.isArray(value) ? value.join(", ") : undefined;
  }

  readBytes(limit: number, done: (body: Buffer | Error | undefined) => void): void {
    const req = this.#req;
    if (Number(req.headers["content-length"]) > limit) {
      this.#discardBody();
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
        this.#discardBody();
        done(undefined);
      }
    });
  }

  send(status: number, headers: OutgoingHeaders, body: string | Uint8Array | undefined): void {
    const res = this.#res;
    if (res.headersSent) return;
    if (this.#server.closing) headers["connection"] = "close";
    const length = typeof body === "string" ? Buffer.byteLength(body) : (body?.length ?? 0);
    if (status !== 204 && status !== 304) headers["content-length"] = `${length}`;
    res.writeHead(status, headers);
    if (body === undefined || this.method === "HEAD") res.end();
    else if (typeof body !== "string") res.end(body);
    else if (length !== body.length) res.end(Buffer.from(body));
    else if (this.#server.isOurs) endWithAscii(res, body);
    else res.end(body, "latin1");
  }

  #discardBody(): void {
    const req = this.#req;
    const timer = setTimeout(() => req.complete || req.socket.destroy(), LINGER_MS).unref();
    req.once("close", () => clearTimeout(timer)).resume();
  }
}
