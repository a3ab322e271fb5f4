// `app.node`: requests of another server, such as Express.

import type { IncomingMessage, ServerResponse } from "node:http";
import { stringify, type ParsedUrlQueryInput } from "node:querystring";
import type { Awaitable } from "../core/async.ts";
import type { AppContext, Body, BodyUser, OutgoingHeaders } from "../core/types.ts";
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

/** The other server's middleware may have read the body and set headers. */
export class ConnectRequest extends NodeRequest {
  private readonly decorated: Decorated;
  private readonly wasRead: boolean;

  constructor(req: Decorated, res: ServerResponse, app: AppContext) {
    super(req, res, app);
    this.decorated = req;
    this.wasRead = req.readableEnded;
  }

  override get mount(): string {
    const { baseUrl } = this.decorated;
    return typeof baseUrl === "string" ? baseUrl : "";
  }

  get wasParsed(): boolean {
    const { body } = this.decorated;
    return this.wasRead && body !== undefined && !Buffer.isBuffer(body);
  }

  override header(name: string): string | undefined {
    const value = super.header(name);
    if (!this.wasRead) return value;
    if (name === "content-encoding") return undefined;
    return name === "content-type" && !Buffer.isBuffer(this.decorated.body)
      ? value?.replace(/;\s*charset=[^;]*/i, "")
      : value;
  }

  override readBody<Result>(limit: number, use: BodyUser<Result>): Awaitable<Result> {
    if (!this.wasRead) return super.readBody(limit, use);
    const bytes = bytesOf(this.decorated);
    return use(bytes.length <= limit ? bytes : undefined);
  }

  override async *chunks(): AsyncIterable<Uint8Array> {
    yield* this.wasRead ? [bytesOf(this.decorated)] : super.chunks();
  }

  override send(status: number, headers: OutgoingHeaders, body: Body): void {
    for (const name of ["set-cookie", "vary"]) {
      const [earlier, own] = [this.res.getHeader(name), headers[name]];
      if (earlier !== undefined && own !== undefined)
        headers[name] = [earlier, own].flat().map(String);
    }
    super.send(status, headers, body);
  }

  /** The other server may have settings of its own, such as a limit of requests per connection. */
  protected override buildHead(): boolean {
    return false;
  }

  /** Middleware may wrap `end`, and must see the body. */
  protected override endWithAscii(body: string): void {
    this.res.end(body);
  }
}
