import type { IncomingMessage, ServerResponse } from "node:http";
import { stringify, type ParsedUrlQueryInput } from "node:querystring";
import type { Host, Body, OutgoingHeaders } from "../core/types.ts";
import { NodeRequest } from "./node.ts";

/** What Express and its kin add to a request. */
type Decorated = IncomingMessage & { readonly body?: unknown; readonly baseUrl?: unknown };

/** Another parser has rounded it, and only an exponent keeps it from being taken as exact. */
function withRoundedMarked(json: string): string {
  return json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `${token}e0` : token,
  );
}

/** A body that another framework has parsed, as bytes again, so that it meets the same checks. */
function bytesOf({ body, headers }: Decorated): Buffer {
  const type = headers["content-type"] ?? "";
  if (body === undefined || headers["content-length"] === "0") return Buffer.alloc(0);
  if (Buffer.isBuffer(body)) return body;
  if (/^[^;]*[/+]json/i.test(type)) return Buffer.from(withRoundedMarked(JSON.stringify(body)));
  return Buffer.from(typeof body === "string" ? body : stringify(body as ParsedUrlQueryInput));
}

/** Whether a request came over a connection that a stopped server still had open. */
export function isStraggler({ socket }: IncomingMessage): boolean {
  return (socket as { server?: { listening: boolean } } | undefined)?.server?.listening === false;
}

/** A request of another server, whose middleware may have read its body and set headers. */
export class EmbeddedRequest extends NodeRequest {
  /** False once it has been passed on. */
  isOurs = true;
  readonly #req: Decorated;
  readonly #res: ServerResponse;
  readonly #wasRead: boolean;

  constructor(req: Decorated, res: ServerResponse, host: Host) {
    super(req, res, host);
    this.#req = req;
    this.#res = res;
    this.#wasRead = req.readableEnded;
    const { cuts } = host.underway;
    const cut = (): unknown => this.isOurs && !res.headersSent && res.destroy();
    if (res.destroyed) return;
    cuts.add(cut);
    res.once("close", () => cuts.delete(cut));
  }

  override get mount(): string {
    return typeof this.#req.baseUrl === "string" ? this.#req.baseUrl : "";
  }

  override header(name: string): string | undefined {
    const value = super.header(name);
    if (!this.#wasRead) return value;
    const lower = name.toLowerCase();
    if (lower === "content-encoding") return undefined;
    return lower === "content-type" && !Buffer.isBuffer(this.#req.body)
      ? value?.replace(/;\s*charset=[^;]*/i, "")
      : value;
  }

  override readBytes(limit: number, done: (body: Buffer | Error | undefined) => void): void {
    if (!this.#wasRead) {
      super.readBytes(limit, done);
      return;
    }
    let bytes: Buffer | Error;
    try {
      bytes = bytesOf(this.#req);
    } catch (cause) {
      bytes = new Error("The parsed body cannot be read", { cause });
    }
    done(bytes instanceof Error || bytes.length <= limit ? bytes : undefined);
  }

  override async *chunks(): AsyncIterable<Uint8Array> {
    yield* this.#wasRead ? [bytesOf(this.#req)] : super.chunks();
  }

  get wasParsed(): boolean {
    return this.#wasRead && this.#req.body !== undefined && !Buffer.isBuffer(this.#req.body);
  }

  override send(status: number, headers: OutgoingHeaders, body: Body): void {
    for (const name of ["set-cookie", "vary"]) {
      const [earlier, own] = [this.#res.getHeader(name), headers[name]];
      if (earlier !== undefined && own !== undefined)
        headers[name] = [earlier, own].flat().map(String);
    }
    super.send(status, headers, body);
  }

  /** Middleware may wrap `end`, and must see the body. */
  protected override endWithAscii(res: ServerResponse, body: string): void {
    res.end(body);
  }
}
