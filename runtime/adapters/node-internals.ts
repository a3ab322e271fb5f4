// Every use of something that Node does not document. Each has its documented fallback beside it.

import type { EventEmitter } from "node:events";
import { IncomingMessage, STATUS_CODES, type ServerOptions, type ServerResponse } from "node:http";
import { Socket, type Server } from "node:net";
import type { OutgoingHeaders } from "../core/types.ts";

/** Other runtimes have node:http too, but with other insides. */
export const IS_NODE = !("Bun" in globalThis || "Deno" in globalThis);

/** Takes a body chunk by chunk; then `null` at its end, or the error with which it broke off. */
export type Sink = (chunk: Buffer | Error | null) => void;

const NO_BYTES = Buffer.alloc(0);

/**
 * A request of our own server, whose body can go from the parser to its reader with no stream between.
 * The stream is fed and ended only for someone who reads it, since that takes several turns of the queue.
 */
class DirectMessage extends IncomingMessage {
  sink: Sink | undefined = undefined;
  /** A small first chunk that came before any reader. More goes to the stream, for its backpressure. */
  #held: Buffer | undefined;
  #isStreamUsed = false;
  /** The message is over, and the stream has not been told. */
  #isSpent = false;

  get isDirect(): boolean {
    return !this.#isStreamUsed && this.readableFlowing === null;
  }

  takeHeld(): Buffer | undefined {
    const held = this.#held;
    this.#held = undefined;
    return held;
  }

  override push(chunk: Buffer | null): boolean {
    const { sink } = this;
    if (chunk === null) {
      this.sink = undefined;
      this.#isSpent = this.isDirect;
      if (!this.#isSpent) this.#pushToStream(null);
    } else if (!sink) {
      const isSmall = chunk.length < this.readableHighWaterMark;
      if (this.#held || !isSmall || !this.isDirect) return this.#pushToStream(chunk);
      this.#held = chunk;
    }
    sink?.(chunk);
    return true;
  }

  override _read(size: number): void {
    this.#useStream();
    if (!this.#isSpent) return super._read(size);
    this.#isSpent = false;
    super.push(null);
  }

  #useStream(): void {
    this.#isStreamUsed = true;
    if (this.#held) super.push(this.takeHeld());
  }

  #pushToStream(chunk: Buffer | null): boolean {
    this.#useStream();
    return super.push(chunk);
  }

  /** Node resumes each request after its response, to be rid of what is unread. */
  override resume(): this {
    const isHeard =
      this.listenerCount("end") + this.listenerCount("close") + this.listenerCount("data") > 0;
    return this.#isSpent && !isHeard ? this : super.resume();
  }

  override destroy(error?: Error): this {
    const { sink } = this;
    this.sink = undefined;
    super.destroy(error);
    sink?.(error ?? new Error("The request was closed"));
    return this;
  }
}

export const DIRECT_BODIES: ServerOptions = IS_NODE ? { IncomingMessage: DirectMessage } : {};

/** The body, if all of it is there and no stream has any of it. */
export function takeWholeBody(req: IncomingMessage): Buffer | undefined {
  const isWhole = req instanceof DirectMessage && req.complete && req.isDirect && !req.destroyed;
  return isWhole ? (req.takeHeld() ?? NO_BYTES) : undefined;
}

export function readBodyInto(req: IncomingMessage, sink: Sink): void {
  if (req.destroyed) {
    sink(new Error("The request was closed"));
  } else if (req instanceof DirectMessage && req.isDirect && !req.complete) {
    const held = req.takeHeld();
    if (held) sink(held);
    req.sink = sink;
  } else {
    req.on("data", sink).on("end", () => sink(null));
    req.on("error", (error) => req.readableEnded || sink(error));
  }
}

type NodeResponse = ServerResponse & {
  _header?: unknown;
  _keepAliveTimeout?: unknown;
  /** A second name of Node's own `writeHead`. */
  writeHeader?: unknown;
};

/** Node refuses these in a header's value. */
const INVALID_IN_HEADER = /[^\t\x20-\x7e\x80-\xff]/;

/** Node writes the rest of a head differently if it has one of these. */
const STEERING = new Set([
  "connection",
  "content-length",
  "date",
  "expect",
  "keep-alive",
  "transfer-encoding",
]);

/** The lines that Node puts at the end of a head. They hold for one second. */
let headEnd = { second: 0, keepAlive: 0, text: "" };

function endOfHead(keepAlive: number): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== headEnd.second || keepAlive !== headEnd.keepAlive) {
    const lines = [`Date: ${new Date(second * 1000).toUTCString()}`, "Connection: keep-alive"];
    if (keepAlive > 0) lines.push(`Keep-Alive: timeout=${Math.floor(keepAlive / 1000)}`);
    headEnd = { second, keepAlive, text: ["", ...lines, "", ""].join("\r\n") };
  }
  return headEnd.text;
}

function phraseOf(status: number): string {
  return STATUS_CODES[status] ?? "unknown";
}

/** `undefined` if a header is invalid, or changes what Node would add. */
function buildStart(status: number, headers: OutgoingHeaders): string | undefined {
  let text = `HTTP/1.1 ${status} ${phraseOf(status)}\r\n`;
  for (const name in headers) {
    const value = headers[name] ?? [];
    if (STEERING.has(name) || INVALID_IN_HEADER.test(String(value))) return undefined;
    if (typeof value === "string") text += `${name}: ${value}\r\n`;
    else for (const one of value) text += `${name}: ${one}\r\n`;
  }
  return `${text}content-length: `;
}

/** Responses that follow each other tend to differ in nothing but their length. */
const headStart = {
  status: 0,
  count: 0,
  fields: [] as unknown[],
  text: undefined as string | undefined,
};

function startOfHead(status: number, headers: OutgoingHeaders): string | undefined {
  const { fields } = headStart;
  let isSame = status === headStart.status;
  let count = 0;
  for (const name in headers) {
    const value = headers[name];
    isSame &&= fields[count] === name && fields[count + 1] === value;
    fields[count++] = name;
    fields[count++] = value;
  }
  if (isSame && count === headStart.count) return headStart.text;
  headStart.status = status;
  headStart.count = count;
  return (headStart.text = buildStart(status, headers));
}

/**
 * Builds the text that `writeHead` would, on a connection that stays open. False if Node must do it,
 * as when an instrumentation has wrapped `writeHead` or set a header.
 */
export function buildHead(
  res: NodeResponse,
  status: number,
  headers: OutgoingHeaders,
  length: number,
): boolean {
  const { _keepAliveTimeout: keepAlive } = res;
  if (!IS_NODE || !res.shouldKeepAlive || typeof keepAlive !== "number") return false;
  if (res.writeHead !== res.writeHeader || res.getHeaderNames().length > 0) return false;
  const start = startOfHead(status, headers);
  if (start === undefined) return false;
  res.statusCode = status;
  res.statusMessage = phraseOf(status);
  res._header = `${start}${length}${endOfHead(keepAlive)}`;
  return true;
}

/** V8 gives each string above 128 KiB fresh pages, so from about here a copy costs more than a second chunk. */
const LONG_BODY = 2 ** 16;

/**
 * `end(body)` corks the socket and queues two chunks. With the body behind the pending head,
 * `end()` sends both in one plain write.
 */
export function endWithAscii(res: NodeResponse, body: string): void {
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

/** An idle connection may outstay its time by two of these. */
const SWEEP_MS = 1000;

/** How long a connection may stay idle from `since`; 0 while it has a request. */
interface IdleTimer {
  limit: number;
  since: number | undefined;
  bytesRead: number;
}

/**
 * Node makes a timer after each response and clears it at the next request. One sweep over all
 * connections does the same job for less. Other runtimes keep their own timers.
 */
export function sweepIdleConnections(server: Server, keepAlive: number): void {
  if (!IS_NODE) return;
  const timers = new Map<Socket, IdleTimer>();
  server.on("connection", (socket) => {
    const timer: IdleTimer = { limit: 0, since: undefined, bytesRead: 0 };
    timers.set(socket, timer);
    socket.once("close", () => timers.delete(socket));
    socket.setTimeout = (limit, callback) => {
      timer.limit = limit;
      timer.since = undefined;
      return callback ? socket.once("timeout", callback) : socket;
    };
  });

  function sweep(): void {
    const now = performance.now();
    for (const [socket, timer] of timers) {
      if (timer.limit === 0) continue;
      if (timer.since === undefined || timer.bytesRead !== socket.bytesRead) {
        timer.since = now;
        timer.bytesRead = socket.bytesRead;
      } else if (now - timer.since >= timer.limit) {
        timer.limit = 0;
        socket.emit("timeout");
      }
    }
  }

  server.once("listening", () => {
    const interval = setInterval(sweep, Math.min(SWEEP_MS, keepAlive / 4 || SWEEP_MS)).unref();
    server.once("close", () => clearInterval(interval));
  });
}

/** How long a body that nobody wants may keep arriving. */
const DRAIN_BODY_MS = 5000;

function destroySoon(this: Socket): void {
  Socket.prototype.destroySoon.call(this);
}

/**
 * For a response that goes out before its request is complete. A socket that is closed while a body
 * still arrives resets the connection, and the sender may never see the response. So it is closed
 * in stages, as in section 9.6 of RFC 9112. A body that is not refused may still be read.
 */
export function drainBody(req: IncomingMessage, isRefused: boolean): void {
  const { socket, headers } = req;
  if (headers["content-length"] === undefined && headers["transfer-encoding"] === undefined) return;
  let timer: NodeJS.Timeout | undefined;

  function discard(): void {
    timer ??= setTimeout(() => {
      if (!req.complete || socket.writableEnded) socket.destroy();
    }, DRAIN_BODY_MS).unref();
    // A reader that is still letting go would undo `resume`, unless something listens for data.
    req.on("data", () => undefined).resume();
  }

  req.once("close", () => clearTimeout(timer));
  if (isRefused) discard();
  if (!(socket instanceof Socket)) return;

  // Node calls this after the last response of a connection.
  socket.destroySoon = () => {
    socket.end();
    discard();
  };
  req.once("close", () => {
    socket.destroySoon = destroySoon;
    if (socket.writableEnded) socket.destroySoon();
  });
}

/**
 * Tells of bytes that are no HTTP, before Node answers them and closes their connection.
 * A listener for `clientError` would have to write that answer itself.
 */
export function beforeClientError(server: Server, listener: (socket: Socket) => void): void {
  if (!IS_NODE) return;
  const inherited = Object.getPrototypeOf(server) as EventEmitter;
  server.emit = (event: string, ...args: unknown[]): boolean => {
    if (event === "clientError") listener(args[1] as Socket);
    // An instrumentation may wrap it at any time.
    return inherited.emit.call(server, event, ...args);
  };
}

/** Whether a request came over a connection that a stopped server still had open. False if unknown. */
export function isFromStoppedServer({ socket }: IncomingMessage): boolean {
  return (socket as { server?: { listening: boolean } } | undefined)?.server?.listening === false;
}

/** Takes a socket from the HTTP parser, for a WebSocket. There is no fallback: see `IS_NODE`. */
export function detachParser(socket: Socket): void {
  socket.removeAllListeners("data").removeAllListeners("end");
}
