import type { SerializeOptions } from "cookie";
import type { Logger } from "pino";
import type { HeaderValue } from "./http-error.ts";
import type { contents, Reply } from "./reply.ts";

export type Awaitable<T> = T | Promise<T>;

export type Handles<Context, Result> = (context: Context) => Awaitable<Result>;

/** The main response of an endpoint, which a handler may return with no `reply` around it. */
export type Main<Status extends number, Value> = Value | Reply<Status, Value>;

/** What a handler may return for an array. */
export type Many<T> = readonly T[] | ReadonlySet<T> | Generator<T, unknown, undefined>;

/** What a handler may return for an object with no declared properties. */
export type AnyObject = object & { readonly [contents]?: never };

/** What an object literal holds, by inheritance, under a name such as `toString`. */
export type Inherited = (typeof Object.prototype)[keyof typeof Object.prototype];

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type ToNumber<Text> = Text extends `${infer Value extends number}` ? Value : never;

/** The statuses of a range: `Statuses<4>` is 400 to 499. */
export type Statuses<Hundred extends number> = ToNumber<`${Hundred}${Digit}${Digit}`>;

export interface RequestInfo {
  readonly method: string;
  /** The path and query, as they were sent. */
  readonly url: string;
  /** The peer's IP address. Requests that come through `fetch` have none. */
  readonly address: string | undefined;
  /** Aborts when the client leaves before it has its answer. */
  readonly signal: AbortSignal;
  /** Any header, declared or not, unchecked. */
  header(name: string): string | undefined;
}

export interface ResponseInfo {
  setHeader(name: string, value: HeaderValue): void;
  /** The cookie has `Path=/`, `HttpOnly` and `SameSite=Lax` unless `options` say otherwise. */
  setCookie(name: string, value: string, options?: SerializeOptions): void;
}

/** What the context of every request holds, beside its checked input. */
export interface BaseContext {
  readonly req: RequestInfo;
  readonly res: ResponseInfo;
  readonly log: Logger;
}

/** The context of a handler. Each endpoint's own type fills in what it declares. */
export interface HandlerContext extends BaseContext {
  readonly params: object;
  readonly query: object;
  readonly headers: object;
  readonly cookies: object;
  readonly body: unknown;
}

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

/** A wrapper of the user's own. `Response` is the checked value that stands for `$response`. */
export interface UserWrapper<Success, ClientError, ServerError> {
  success(response: unknown, context: BaseContext): Success;
  clientError(failure: Failure, context: BaseContext): ClientError;
  serverError(failure: Failure, context: BaseContext): ServerError;
  /** Runs in place of the handler. `next` runs the handler; return what it gives. */
  around?(context: BaseContext, next: () => Promise<unknown>): unknown;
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
