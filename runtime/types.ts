import type { SerializeOptions } from "cookie";
import type { Logger } from "pino";
import type { HeaderValue } from "./http-error.ts";
import type { Reply } from "./reply.ts";

export type Awaitable<T> = T | Promise<T>;

export type Handles<Context, Result> = (context: Context) => Awaitable<Result>;

export type HandlesRaw<Context> = (request: Request, context: Context) => Awaitable<Response>;

/** The main response of an endpoint, which a handler may return with no `reply` around it. */
export type Main<Status extends number, Value> = Value | Reply<Status, Value>;

export interface RequestInfo {
  readonly method: string;
  /** The path and query, as they were sent. */
  readonly url: string;
  /** The client's IP address. Requests that come through `fetch` have none. */
  readonly address: string | undefined;
  /** Aborts when the client leaves before it has its answer, or the handler's time is up. */
  readonly signal: AbortSignal;
  /** Any header, declared or not, unchecked. */
  header(name: string): string | undefined;
}

export interface CookieOptions extends SerializeOptions {
  /** Signs it with the first of `session.secrets`, for a cookie parameter with `signed: true`. */
  readonly signed?: boolean;
}

export interface ResponseInfo {
  setHeader(name: string, value: HeaderValue): void;
  /** The cookie has `Path=/`, `HttpOnly` and `SameSite=Lax` unless `options` say otherwise. */
  setCookie(name: string, value: string, options?: CookieOptions): void;
}

/** What the context of every request holds, beside its checked input. */
export interface BaseContext {
  readonly req: RequestInfo;
  readonly res: ResponseInfo;
  readonly log: Logger;
}

/** The checked input of a request. Each endpoint's own type fills in what it declares. */
export interface AnyInput {
  readonly params: object;
  readonly query: object;
  readonly headers: object;
  readonly cookies: object;
  readonly body: unknown;
}

type UrlParts<Sent> = Pick<Sent, keyof Sent & ("params" | "query")>;

/** Gives the URL of an endpoint. `Requests` has what a client sends to each. */
export type UrlsOf<Requests> = <Name extends keyof Requests>(
  name: Name,
  ...parts: object extends UrlParts<Requests[Name]>
    ? [parts?: UrlParts<Requests[Name]>]
    : [parts: UrlParts<Requests[Name]>]
) => string;

/** One field of a request that failed its schema. */
export interface FieldError {
  readonly in: "path" | "query" | "header" | "cookie" | "body";
  /** A JSON Pointer into that part of the request. */
  readonly pointer: string;
  /** What was expected, such as `required` or `minimum(18)`. */
  readonly detail: string;
}

/** An error answer, before a wrapper gives it its shape. */
export interface Failure {
  readonly status: number;
  /** Text that is safe to send. */
  readonly message: string;
  /** The fields that failed, at most 20. Empty unless the request broke a schema. */
  readonly errors: readonly FieldError[];
}

/** A wrapper of the user's own. `response` is the checked value that stands for `$response`. */
export interface UserWrapper<Success, ClientError, ServerError, Context = BaseContext> {
  success(response: unknown, context: Context): Success;
  clientError(failure: Failure, context: Context): ClientError;
  serverError(failure: Failure, context: Context): ServerError;
  /** Runs in place of the handler. `next` runs the handler; return what it gives. */
  around?(context: Context, next: () => Promise<unknown>): unknown;
}

export interface RequestBody {
  readonly bytes: Uint8Array;
  /** The bytes as text, in the charset that the request names. */
  text(): string;
}

/** A formatter of the user's own. `options` come from the config. */
export interface UserFormatter<Options> {
  encode(value: unknown, options: Options): string | Uint8Array;
  /** Throw on a body that does not parse: the client gets a 400. */
  decode(body: RequestBody, options: Options): unknown;
}
