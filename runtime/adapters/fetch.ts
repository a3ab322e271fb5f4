import type { Body, Limits, Incoming, OutgoingHeaders } from "../core/types.ts";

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

export function responseOf(
  method: string,
  status: number,
  outgoing: OutgoingHeaders,
  body: Body,
): Response {
  const headers = new Headers();
  for (const [name, values] of Object.entries(outgoing)) {
    for (const value of [values].flat()) headers.append(name, value);
  }
  const isStream = typeof body === "object" && "web" in body;
  const length = typeof body === "string" ? Buffer.byteLength(body) : body?.length;
  if (length !== undefined) headers.set("content-length", `${length}`);
  if (body !== undefined && method !== "HEAD")
    return new Response(isStream ? body.web() : Buffer.from(body), { status, headers });
  if (isStream) body.cancel();
  return new Response(null, { status, headers });
}

export class FetchRequest implements Incoming {
  readonly method: string;
  url: string;
  limits: Limits;
  readonly mount = "";
  readonly captures: unknown[] = [];
  respond: ((response: Response) => void) | undefined = undefined;
  readonly #request: Request;
  #signal: AbortSignal | undefined;
  #address: string | undefined;
  #origin: string | undefined;

  constructor(request: Request, limits: Limits) {
    const { url } = request;
    const fragment = url.indexOf("#");
    this.method = request.method;
    // The URL of a `Request` is already normal, so its path starts at the third slash.
    this.url = url.slice(
      url.indexOf("/", url.indexOf("//") + 2),
      fragment < 0 ? url.length : fragment,
    );
    this.limits = limits;
    this.#request = request;
  }

  get address(): string | undefined {
    return this.#address ?? this.peer();
  }

  set address(address: string | undefined) {
    this.#address = address;
  }

  get origin(): string {
    return this.#origin ?? /^\w+:\/\/[^/]*/.exec(this.#request.url)?.[0] ?? "http://localhost";
  }

  set origin(origin: string) {
    this.#origin = origin;
  }

  get signal(): AbortSignal {
    return (this.#signal ??= this.firstSignal());
  }

  set signal(signal: AbortSignal) {
    this.#signal = signal;
  }

  headerList(): [string, string][] {
    return [...this.#request.headers];
  }

  /** The query may hold a credential. */
  toJSON(): object {
    return { method: this.method, path: this.url.split("?")[0] };
  }

  header(name: string): string | undefined {
    return this.#request.headers.get(name) ?? undefined;
  }

  readBytes(limit: number, done: (body: Buffer | Error | undefined) => void): void {
    if (Number(this.header("content-length")) > limit) done(undefined);
    else
      collect(this.#request.body, limit).then(done, (cause: unknown) =>
        done(new Error("The body broke off", { cause })),
      );
  }

  chunks(): AsyncIterable<Uint8Array> | Iterable<Uint8Array> {
    return (this.#request.body ?? []) as AsyncIterable<Uint8Array> | [];
  }

  send(status: number, headers: OutgoingHeaders, body: Body): void {
    this.respond?.(responseOf(this.method, status, headers, body));
  }

  protected firstSignal(): AbortSignal {
    return this.#request.signal;
  }

  /** The address of the other end, which a plain `Request` does not tell. */
  protected peer(): string | undefined {
    return undefined;
  }
}
