import type { Body, Limits } from "../endpoint.ts";
import type { Incoming, OutgoingHeaders } from "../request/incoming.ts";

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

export class FetchRequest implements Incoming {
  readonly method: string;
  url: string;
  origin: string;
  address: string | undefined = undefined;
  limits: Limits;
  readonly mount = "";
  readonly captures: unknown[] = [];
  readonly #request: Request;
  readonly #respond: (response: Response) => void;
  #signal: AbortSignal | undefined;

  constructor(request: Request, limits: Limits, respond: (response: Response) => void) {
    const { origin, pathname, search } = new URL(request.url);
    this.method = request.method;
    this.url = pathname + search;
    this.origin = origin;
    this.limits = limits;
    this.#request = request;
    this.#respond = respond;
  }

  get signal(): AbortSignal {
    return this.#signal ?? this.#request.signal;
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

  send(status: number, outgoing: OutgoingHeaders, body: Body): void {
    const headers = new Headers();
    for (const [name, values] of Object.entries(outgoing)) {
      for (const value of [values].flat()) headers.append(name, value);
    }
    const isStream = typeof body === "object" && "web" in body;
    const length = typeof body === "string" ? Buffer.byteLength(body) : body?.length;
    if (length !== undefined) headers.set("content-length", `${length}`);
    if (body === undefined || this.method === "HEAD") {
      if (isStream) body.cancel();
      this.#respond(new Response(null, { status, headers }));
    } else {
      this.#respond(new Response(isStream ? body.web() : Buffer.from(body), { status, headers }));
    }
  }
}
