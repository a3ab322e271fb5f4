import type { Limits } from "../endpoint.ts";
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
  readonly url: string;
  readonly address: string | undefined = undefined;
  readonly limits: Limits;
  readonly captures: unknown[] = [];
  readonly #request: Request;
  readonly #respond: (response: Response) => void;

  constructor(request: Request, limits: Limits, respond: (response: Response) => void) {
    const { pathname, search } = new URL(request.url);
    this.method = request.method;
    this.url = pathname + search;
    this.limits = limits;
    this.#request = request;
    this.#respond = respond;
  }

  get signal(): AbortSignal {
    return this.#request.signal;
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

  send(status: number, outgoing: OutgoingHeaders, body: string | Uint8Array | undefined): void {
    const headers = new Headers();
    for (const [name, values] of Object.entries(outgoing)) {
      for (const value of [values].flat()) headers.append(name, value);
    }
    if (body !== undefined) headers.set("content-length", `${Buffer.byteLength(body)}`);
    const content = body === undefined || this.method === "HEAD" ? null : Buffer.from(body);
    this.#respond(new Response(content, { status, headers }));
  }
}
