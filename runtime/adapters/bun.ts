// On Bun, `listen` uses Bun's own server, which is far quicker there than node:http.

import type { Listener } from "../core/app.ts";
import { afterPoll, type Awaitable } from "../core/async.ts";
import { failIncomplete } from "../core/errors.ts";
import { jsonEncoder } from "../core/response.ts";
import type { AppContext, Body, BodyUser, Incoming, OutgoingHeaders } from "../core/types.ts";
import { FetchRequest } from "./fetch.ts";

interface BunServer {
  readonly hostname: string;
  readonly port: number;
  requestIP(request: Request): { address: string } | null;
  timeout(request: Request, seconds: number): void;
  stop(force?: boolean): Promise<void>;
}

/** Quicker there than `arrayBuffer`. The types of Node 20 lack it. */
interface BunBody {
  bytes(): Promise<Uint8Array>;
}

interface BunApi {
  serve(options: object): BunServer;
}

/** In seconds. Bun takes no more. */
const LONGEST_IDLE = 255;

/** Bun copies the head of another response faster than it reads an object. By status. */
const JSON_HEADS: Partial<Record<number, Response>> = {};

function initOf(status: number, headers: Record<string, string>): ResponseInit {
  for (const name in headers) {
    if (name !== "content-type") return { status, headers };
  }
  if (headers["content-type"] !== jsonEncoder.contentType) return { status, headers };
  return (JSON_HEADS[status] ??= new Response(null, { status, headers }));
}

class BunRequest extends FetchRequest {
  private readonly server: BunServer;
  private readonly app: AppContext;
  private isReading = false;

  constructor(request: Request, server: BunServer, app: AppContext) {
    super(request, app.config.limits);
    this.server = server;
    this.app = app;
  }

  /** Bun would end a connection that waits for its handler as if it were idle. */
  keepOpen(): void {
    if (!this.isReading) this.server.timeout(this.request, 0);
  }

  override readBody<Result>(limit: number, use: BodyUser<Result>): Awaitable<Result> {
    this.isReading = true;
    const proceed = (bytes: Uint8Array | undefined): Awaitable<Result> => {
      this.isReading = false;
      const result = use(bytes);
      if (result instanceof Promise) this.keepOpen();
      return result;
    };
    // The server holds a body to its stated length, so one within the limit can be read whole.
    const isWithinLimit = Number(this.header("content-length") ?? NaN) <= limit;
    if (!isWithinLimit) return super.readBody(limit, proceed);
    return new Promise<void>(afterPoll).then(() =>
      (this.request as Request & BunBody).bytes().then(proceed, failIncomplete),
    );
  }

  override async *chunks(): AsyncIterable<Uint8Array> {
    this.isReading = true;
    yield* (this.request.body ?? []) as AsyncIterable<Uint8Array> | [];
    this.isReading = false;
    this.keepOpen();
  }

  override send(status: number, headers: OutgoingHeaders, body: Body): Response {
    if (this.app.closing) headers["connection"] = "close";
    if (typeof body === "object" && "web" in body) this.server.timeout(this.request, 0);
    const isPlain = typeof body === "string" && headers["set-cookie"] === undefined;
    return isPlain
      ? new Response(body, initOf(status, headers as Record<string, string>))
      : super.send(status, headers, body);
  }

  protected override peerAddress(): string | undefined {
    return this.server.requestIP(this.request)?.address;
  }
}

export function listenOnBun(
  app: AppContext,
  { host, port }: { host: string; port: number },
  handle: (request: Incoming) => unknown,
): Listener & { host: string; port: number } {
  const server = (globalThis as unknown as { Bun: BunApi }).Bun.serve({
    hostname: host,
    port,
    development: false,
    reusePort: false,
    idleTimeout: Math.min(LONGEST_IDLE, Math.ceil(app.config.timeouts.keepAlive / 1000)),
    maxRequestBodySize: Number.MAX_SAFE_INTEGER,
    fetch(plain: Request, own: BunServer): unknown {
      const request = new BunRequest(plain, own, app);
      const response = handle(request);
      if (response instanceof Promise) request.keepOpen();
      return response;
    },
  });
  return {
    host: server.hostname,
    port: server.port,
    stop: () => server.stop(),
    destroy: () => void server.stop(true),
  };
}
