// The app's own server, on node:http.

import { AsyncResource } from "node:async_hooks";
import { once } from "node:events";
import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  type Server,
  type ServerOptions,
  type ServerResponse,
} from "node:http";
import { Server as NetServer, type ListenOptions, type Socket } from "node:net";
import type { Listener } from "../core/app.ts";
import { afterPoll, type Awaitable } from "../core/async.ts";
import { failIncomplete } from "../core/errors.ts";
import type {
  AppContext,
  Body,
  BodyUser,
  Incoming,
  Limits,
  OutgoingHeaders,
} from "../core/types.ts";
import {
  beforeClientError,
  buildHead,
  DIRECT_BODIES,
  drainBody,
  endWithAscii,
  IS_NODE,
  readBodyInto,
  sweepIdleConnections,
  takeWholeBody,
} from "./node-internals.ts";

const ORIGIN = /^https?:\/\/[^/?]*\/?/i;

export class NodeRequest implements Incoming {
  readonly method: string;
  url: string;
  limits: Limits;
  readonly captures: unknown[] = [];
  protected readonly req: IncomingMessage;
  protected readonly res: ServerResponse;
  private readonly app: AppContext;
  private forwardedAddress: string | undefined;
  private forwardedOrigin: string | undefined;

  constructor(req: IncomingMessage, res: ServerResponse, app: AppContext) {
    const target = req.url ?? "/";
    this.method = req.method ?? "GET";
    // RFC 9112 has servers accept a whole URL as the target.
    this.url = target.startsWith("/") ? target : target.replace(ORIGIN, "/");
    this.limits = app.config.limits;
    this.req = req;
    this.res = res;
    this.app = app;
  }

  get mount(): string {
    return "";
  }

  get address(): string | undefined {
    return this.forwardedAddress ?? this.req.socket.remoteAddress;
  }

  set address(address: string | undefined) {
    this.forwardedAddress = address;
  }

  get origin(): string {
    const scheme = "encrypted" in this.req.socket ? "https" : "http";
    return this.forwardedOrigin ?? `${scheme}://${this.header("host") ?? "localhost"}`;
  }

  set origin(origin: string) {
    this.forwardedOrigin = origin;
  }

  header(name: string): string | undefined {
    const value = this.req.headers[name];
    if (typeof value === "string") return value;
    return Array.isArray(value) ? value.join(", ") : undefined;
  }

  headerList(): [string, string][] {
    return Object.keys(this.req.headers).map((name) => [name, this.header(name) ?? ""]);
  }

  readBody<Result>(limit: number, use: BodyUser<Result>): Awaitable<Result> {
    const { req } = this;
    if (Number(req.headers["content-length"]) > limit) return use(undefined);
    const whole = takeWholeBody(req);
    if (whole) return use(whole.length > limit ? undefined : whole);
    let chunks: Buffer[] | undefined = [];
    let size = 0;
    // The promise carries the async context to the handler.
    return new Promise<void>((resolve, reject) => {
      readBodyInto(req, (chunk) => {
        if (!chunks) return;
        if (chunk === null) resolve();
        else if (chunk instanceof Error) reject(chunk);
        else if ((size += chunk.length) > limit) resolve((chunks = undefined));
        else chunks.push(chunk);
      });
    }).then(() => use(chunks && Buffer.concat(chunks, size)), failIncomplete);
  }

  async *chunks(): AsyncIterable<Uint8Array> {
    // With `yield*`, an error of the reader would reach the stream and destroy it.
    for await (const chunk of this.req.iterator({ destroyOnReturn: false })) yield chunk as Buffer;
  }

  onDisconnect(listener: () => void): void {
    const { res } = this;
    const tellIfUnfinished = (): void => {
      if (!res.writableFinished) listener();
    };
    if (res.destroyed) tellIfUnfinished();
    else res.once("close", tellIfUnfinished);
  }

  send(status: number, headers: OutgoingHeaders, body: Body): void {
    const { req, res } = this;
    const isStream = typeof body === "object" && "pipe" in body;
    if (isStream && (res.headersSent || this.method === "HEAD")) body.cancel();
    if (res.headersSent) return;
    // Node takes any other Connection header as a wish to keep the connection.
    if (this.app.closing || (status === 426 && !res.shouldKeepAlive))
      headers["connection"] = "upgrade" in headers ? "upgrade, close" : "close";
    const length =
      typeof body === "string" ? Buffer.byteLength(body) : body === undefined ? 0 : body.length;
    if (!req.complete && (status >= 400 || this.method !== "GET")) drainBody(req, status >= 400);
    const hasLength = status !== 204 && status !== 304 && length !== undefined;
    if (!hasLength || !this.buildHead(status, headers, length)) {
      if (hasLength) headers["content-length"] = `${length}`;
      res.writeHead(status, headers);
    }
    if (body === undefined || this.method === "HEAD") res.end();
    else if (isStream) body.pipe(res);
    else if (typeof body !== "string") res.end(body);
    else if (length === body.length) this.endWithAscii(body);
    else res.end(Buffer.from(body));
  }

  destroy(): void {
    if (!this.res.writableEnded) this.res.destroy();
  }

  protected buildHead(status: number, headers: OutgoingHeaders, length: number): boolean {
    return buildHead(this.res, status, headers, length);
  }

  protected endWithAscii(body: string): void {
    endWithAscii(this.res, body);
  }
}

/** What a feature may change about the server. */
export interface NodeServerFeature {
  createServer?(options: ServerOptions, listener: RequestListener): Server;
  /** A Unix socket to listen on, in place of a host and a port. */
  socketPath?(): Promise<string>;
}

/**
 * How long an idle connection stays open once the server is closing. A busy client uses it again
 * within this time and is told to leave. Closed at once, it could lose a request on its way.
 */
const GRACE_MS = 250;

function serverOptions({ config: { timeouts, limits } }: AppContext): ServerOptions {
  const headersTimeout = Math.min(timeouts.headers, timeouts.request);
  return {
    ...DIRECT_BODIES,
    maxHeaderSize: limits.headers,
    keepAliveTimeout: timeouts.keepAlive,
    requestTimeout: timeouts.request,
    headersTimeout,
    connectionsCheckingInterval: Math.ceil(Math.min(1000, headersTimeout / 4)),
  };
}

/** Node accepts one connection in each turn of the event loop. */
async function acceptBacklog(server: Server): Promise<void> {
  const deadline = performance.now() + GRACE_MS;
  let hasAccepted = true;
  const note = (): void => void (hasAccepted = true);
  await new Promise<void>(afterPoll);
  server.on("connection", note);
  while (hasAccepted) {
    hasAccepted = false;
    await new Promise<void>(afterPoll);
    if (performance.now() > deadline) break;
  }
  server.off("connection", note);
}

async function stopGracefully(server: Server, sockets: ReadonlySet<Socket>): Promise<void> {
  const sweep = setInterval(() => {
    server.closeIdleConnections();
    for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
  }, GRACE_MS);
  // The `close` of node:http would end idle connections at once.
  await new Promise((resolve) => NetServer.prototype.close.call(server, resolve));
  clearInterval(sweep);
  server.close();
  // A request that is still held has lost its connection, but must start before the features stop.
  await new Promise<void>(afterPoll);
}

/** The place of one connection in a batch. */
interface Slot {
  held: { request: Incoming; context: AsyncResource } | undefined;
  /** Starts the request that is held, if one is. */
  readonly start: () => void;
}

/**
 * Holds each request until the event loop has read from all connections. By then a small body is
 * there, and needs no promise. Whatever else comes on its connection starts a request at once,
 * which keeps requests in order and lets Node pause a client that sends too many.
 */
class RequestBatch {
  private readonly handle: (request: Incoming) => void;
  /** For each connection that has had a request. */
  private readonly slots = new WeakMap<Socket, Slot>();
  private latest: Slot | undefined;

  constructor(handle: (request: Incoming) => void) {
    this.handle = handle;
  }

  add(request: Incoming, { socket, readableFlowing }: IncomingMessage): void {
    const slot = this.slots.get(socket) ?? this.addSlot(socket);
    // While one connection has all the traffic, a GET has nothing to wait for.
    const isAlone = slot === this.latest && request.method === "GET";
    this.latest = slot;
    slot.start();
    // A body that flows has a reader in an instrumentation, which would use it up.
    if (isAlone || readableFlowing || !IS_NODE) return this.handle(request);
    slot.held = { request, context: new AsyncResource("WhelkRequest") };
    afterPoll(slot.start);
  }

  startHeld(socket: Socket): void {
    this.slots.get(socket)?.start();
  }

  private addSlot(socket: Socket): Slot {
    const slot: Slot = {
      held: undefined,
      start: () => {
        const { held } = slot;
        slot.held = undefined;
        held?.context.runInAsyncScope(this.handle, undefined, held.request);
      },
    };
    this.slots.set(socket, slot);
    socket.prependListener("end", slot.start);
    return slot;
  }
}

export async function listenOnNode(
  app: AppContext,
  feature: NodeServerFeature,
  options: ListenOptions,
  handle: (request: Incoming) => void,
): Promise<Listener & { host: string; port: number }> {
  const batch = new RequestBatch(handle);
  const listener: RequestListener = (req, res) => batch.add(new NodeRequest(req, res, app), req);
  const secure = feature.createServer?.(serverOptions(app), listener);
  const server = secure ?? createServer(serverOptions(app), listener);
  if (!secure) sweepIdleConnections(server, app.config.timeouts.keepAlive);
  beforeClientError(server, (socket) => batch.startHeld(socket));
  const sockets = new Set<Socket>();
  server.on("connection", (socket: Socket) => {
    sockets.add(socket.once("close", () => sockets.delete(socket)));
  });
  await once(server.listen(options), "listening");
  const bound = server.address() ?? "";
  return {
    host: typeof bound === "string" ? bound : bound.address,
    port: typeof bound === "string" ? 0 : bound.port,
    acceptBacklog: () => acceptBacklog(server),
    stop: () => stopGracefully(server, sockets),
    destroy: () => sockets.forEach((socket) => socket.destroy()),
  };
}
