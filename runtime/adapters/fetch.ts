// `app.fetch`: a `Request` in, and a `Response` out.

import { onAbort, type Awaitable } from "../core/async.ts";
import { failIncomplete } from "../core/errors.ts";
import type { Body, BodyUser, Incoming, Limits, OutgoingHeaders } from "../core/types.ts";

async function collect(
  stream: ReadableStream<Uint8Array> | null,
  limit: number,
): Promise<Buffer | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  const reader = stream?.getReader();
  for (let next = await reader?.read(); next?.done === false; next = await reader?.read()) {
    size += next.value.length;
    if (size > limit) {
      reader?.cancel().catch(() => undefined);
      return undefined;
    }
    chunks.push(next.value);
  }
  return Buffer.concat(chunks, size);
}

/** What workerd gives a `fetch` handler as its third argument. */
interface ExecutionContext {
  waitUntil(work: Promise<void>): void;
}

function isExecutionContext(context: unknown): context is ExecutionContext {
  return typeof (context as Partial<ExecutionContext> | undefined)?.waitUntil === "function";
}

export class FetchRequest implements Incoming {
  readonly method: string;
  url: string;
  limits: Limits;
  readonly mount = "";
  readonly captures: unknown[] = [];
  declare onFinished?: () => void;
  protected readonly request: Request;
  /** Stands in for the connection that the app cannot see. */
  private connection: AbortController | undefined;
  private forwardedAddress: string | undefined;
  private forwardedOrigin: string | undefined;

  constructor(request: Request, limits: Limits) {
    const { url } = request;
    const fragment = url.indexOf("#");
    this.method = request.method;
    // The URL of a `Request` is already normal, so its path starts at the third slash.
    this.url = url.slice(
      url.indexOf("/", url.indexOf(":") + "://".length),
      fragment < 0 ? url.length : fragment,
    );
    this.limits = limits;
    this.request = request;
  }

  get address(): string | undefined {
    return this.forwardedAddress ?? this.peerAddress();
  }

  set address(address: string | undefined) {
    this.forwardedAddress = address;
  }

  get origin(): string {
    return (
      this.forwardedOrigin ?? /^\w+:\/\/[^/]*/.exec(this.request.url)?.[0] ?? "http://localhost"
    );
  }

  set origin(origin: string) {
    this.forwardedOrigin = origin;
  }

  /** workerd drops a request's work with its connection, and so would never close its services. */
  keepAliveIn(context: unknown): this {
    if (isExecutionContext(context))
      context.waitUntil(new Promise((resolve) => (this.onFinished = resolve)));
    return this;
  }

  header(name: string): string | undefined {
    return this.request.headers.get(name) ?? undefined;
  }

  headerList(): [string, string][] {
    return [...this.request.headers];
  }

  readBody<Result>(limit: number, use: BodyUser<Result>): Awaitable<Result> {
    if (Number(this.header("content-length")) > limit) return use(undefined);
    return new Promise<Buffer | undefined>((resolve, reject) => {
      this.onDisconnect(reject);
      collect(this.request.body, limit).then(resolve, reject);
    }).then(use, failIncomplete);
  }

  chunks(): AsyncIterable<Uint8Array> | Iterable<Uint8Array> {
    const pipe = new TransformStream<Uint8Array, Uint8Array>();
    return this.request.body?.pipeThrough(pipe, { signal: this.connected().signal }) ?? [];
  }

  onDisconnect(listener: (reason: unknown) => void): void {
    onAbort(this.connected().signal, listener);
  }

  destroy(): void {
    this.connected().abort();
  }

  send(status: number, outgoing: OutgoingHeaders, body: Body): Response {
    const headers = new Headers();
    for (const [name, values] of Object.entries(outgoing)) {
      for (const value of [values].flat()) headers.append(name, value);
    }
    const isStream = typeof body === "object" && "web" in body;
    const length = typeof body === "string" ? Buffer.byteLength(body) : body?.length;
    if (length !== undefined) headers.set("content-length", `${length}`);
    // Without `encodeBody`, workerd compresses a body that has a Content-Encoding once more.
    const init = { status, headers, encodeBody: "manual" };
    if (body !== undefined && this.method !== "HEAD")
      return new Response(isStream ? body.web() : Buffer.from(body), init);
    if (isStream) body.cancel();
    return new Response(null, init);
  }

  /** A plain `Request` does not tell it. */
  protected peerAddress(): string | undefined {
    return undefined;
  }

  private connected(): AbortController {
    if (this.connection) return this.connection;
    const connection = (this.connection = new AbortController());
    onAbort(this.request.signal, (reason) => connection.abort(reason));
    return connection;
  }
}
