// On Bun, `listen` uses Bun's own server, which is far quicker there than node:http.

import { within } from "../core/async.ts";
import { jsonEncoder } from "../core/response.ts";
import type { Host, Body, Incoming, OutgoingHeaders } from "../core/types.ts";
import { FetchRequest, responseOf } from "./fetch.ts";
import { addressAt, placeOf, type Listener, type ListenOptions } from "./listener.ts";

interface BunServer {
  readonly hostname: string;
  readonly port: number;
  requestIP(request: Request): { address: string } | null;
  timeout(request: Request, seconds: number): void;
  stop(force?: boolean): Promise<void>;
}

interface BunApi {
  serve(options: object): BunServer;
}

/** In seconds. Bun takes no more. */
const LONGEST_IDLE = 255;

/** Bun copies the head of another response faster than it reads an object. By status. */
const JSON_HEADS: Partial<Record<number, Response>> = {};

function initOf(status: number, headers: OutgoingHeaders): ResponseInit {
  for (const name in headers) {
    if (name !== "content-type") return { status, headers };
  }
  if (headers["content-type"] !== jsonEncoder.contentType) return { status, headers };
  return (JSON_HEADS[status] ??= new Response(null, { status, headers }));
}

class BunRequest extends FetchRequest {
  /** Set once it is answered. */
  response: Response | undefined = undefined;
  readonly #request: Request;
  readonly #server: BunServer;
  readonly #host: Host;
  #isReading = false;

  constructor(request: Request, server: BunServer, host: Host) {
    super(request, host.config.limits);
    this.#request = request;
    this.#server = server;
    this.#host = host;
  }

  protected override peer(): string | undefined {
    return this.#server.requestIP(this.#request)?.address;
  }

  /** Bun would end a connection that waits for its handler as if it were idle. */
  keepOpen(): void {
    if (!this.#isReading && !this.response) this.#server.timeout(this.#request, 0);
  }

  override readBytes(limit: number, done: (body: Buffer | Error | undefined) => void): void {
    this.#isReading = true;
    const finish = (body: Buffer | Error | undefined): void => {
      this.#isReading = false;
      done(body);
      this.keepOpen();
    };
    // The server holds a body to its stated length, so one within the limit can be read whole.
    if (Number(this.#request.headers.get("content-length") ?? NaN) <= limit) {
      (this.#request as Request & { bytes(): Promise<Uint8Array> }).bytes().then(
        (bytes) => finish(Buffer.from(bytes)),
        (cause: unknown) => finish(new Error("The body broke off", { cause })),
      );
    } else {
      super.readBytes(limit, finish);
    }
  }

  override async *chunks(): AsyncIterable<Uint8Array> {
    this.#isReading = true;
    yield* super.chunks();
    this.#isReading = false;
    this.keepOpen();
  }

  override send(status: number, headers: OutgoingHeaders, body: Body): void {
    if (this.#host.closing) headers["connection"] = "close";
    if (typeof body === "object" && "web" in body) this.#server.timeout(this.#request, 0);
    const isPlain = typeof body === "string" && headers["set-cookie"] === undefined;
    this.response = isPlain
      ? new Response(body, initOf(status, headers))
      : responseOf(this.method, status, headers, body);
    this.respond?.(this.response);
  }
}

export function listenOnBun(
  host: Host,
  options: ListenOptions,
  handle: (request: Incoming) => void,
): Listener {
  const { timeouts } = host.config;
  const { host: hostname, port } = placeOf(host, options);
  const server = (globalThis as unknown as { Bun: BunApi }).Bun.serve({
    hostname,
    port,
    development: false,
    reusePort: false,
    idleTimeout: Math.min(LONGEST_IDLE, Math.ceil(timeouts.keepAlive / 1000)),
    maxRequestBodySize: Number.MAX_SAFE_INTEGER,
    fetch(plain: Request, own: BunServer): Response | Promise<Response> {
      const request = new BunRequest(plain, own, host);
      handle(request);
      if (request.response) return request.response;
      request.keepOpen();
      return new Promise((resolve) => (request.respond = resolve));
    },
  });
  return {
    address: addressAt("http", server.hostname, server.port),
    async close() {
      await within(timeouts.drain, server.stop());
      void server.stop(true);
    },
  };
}
