import type { ServerResponse, RequestListener, Server, ServerOptions } from "node:http";
import type { ListenOptions } from "node:net";
import type { SerializeOptions } from "cookie";
import type { Logger } from "pino";
import type { UrlShape } from "../http/url.ts";
import type { Check, Step } from "../validation/check.ts";
import type { Driver } from "./dispatch.ts";
import type { HeaderValue } from "./errors.ts";
import type { Reply } from "./reply.ts";
import type { Exchange } from "./scope.ts";
import type { Underway } from "./underway.ts";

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

export interface Limits {
  /** Bytes of a request body, after inflating. */
  readonly body: number;
  readonly yamlBody: number;
  /** Levels of arrays and objects in a request body. */
  readonly depth: number;
  readonly queryKeys: number;
  /** Bytes of a request's head. */
  readonly headers: number;
  /** Parts of a multipart body. */
  readonly parts?: number;
}

export interface Encoder {
  readonly contentType: string;
  readonly encode: (value: unknown) => string | Uint8Array;
}

export interface Wrapper {
  /** How many faults of one request are worth finding. */
  readonly maxFaults: number;
  /** The status for a body of an unknown media type. */
  readonly unsupportedType: 400 | 415;
  /** For input that fails its schema. The default is 400. */
  readonly invalidStatus?: number;
  /** Takes the place of the resource's formatter for errors. */
  readonly errorEncoder?: Encoder;
  /** Wraps JSON text. A wrapper without it is never given any. */
  wrapJson?(json: string): string;
  wrap(value: unknown, context: BaseContext, copy: Step): unknown;
  fail(failure: Failure, context: BaseContext): unknown;
  readonly around?: Around;
}

/** Runs in place of a handler. `next` runs the handler. */
export type Around = (context: BaseContext, next: () => Promise<unknown>) => unknown;

/** How a resource's answers look on the wire. */
export interface Style {
  readonly wrapper: Wrapper;
  readonly encoder: Encoder;
}

/** A body that is sent as it comes about. */
export interface Streamed {
  /** In bytes, if it is known. */
  readonly length: number | undefined;
  /** Tells whether all of it was sent. */
  readonly finished: Promise<boolean>;
  pipe(res: ServerResponse): void;
  web(): ReadableStream<Uint8Array>;
  cancel(): void;
}

export type Body = string | Uint8Array | Streamed | undefined;

/** A response that is ready to be sent. Its other headers are in the context. */
export interface Answer {
  readonly status: number;
  readonly contentType: string | undefined;
  readonly body: Body;
  /** Its handler still runs, and whatever runs it calls the exchange's `conclude`. */
  readonly isLive?: true;
}

/** One step on the way to an answer. `next` takes the further steps, and rejects with what they throw. */
export type Layer = (exchange: Exchange, next: () => Promise<Answer>) => Promise<Answer>;

/** One declared status. With neither `json` nor `copy` it has no body, or the wrapper's. */
export interface Outcome {
  /** Checks the value while it writes it as JSON. */
  readonly json?: Step<string | undefined>;
  /** Checks the value while it copies it, for an encoder or a wrapper. */
  readonly copy?: Step;
  /** Takes the place of those two in a mode that does not check responses. */
  readonly filter?: Step;
  /** Checks the declared headers, given by lower-case name. */
  readonly headers?: Step;
  /** The value is a hint for the wrapper's error shape. */
  readonly hint?: true;
  /** Answers in a way of its own, as with a file. */
  readonly render?: Render;
}

export type Render = (
  value: unknown,
  status: number,
  exchange: Exchange,
) => Answer | Promise<Answer>;

export type ParameterReader = (request: Incoming, check: Check) => unknown;

/**
 * Reads and parses a body, then calls exactly one of the callbacks. No bytes give `undefined`.
 * `own` checks it in place of the endpoint's step. What came as text always converts.
 */
export type BodyReader = (
  exchange: Exchange,
  accept: (value: unknown, own?: Step, isText?: boolean) => void,
  refuse: (error: unknown) => void,
) => void;

export interface Route {
  readonly method: string;
  /** With placeholders in braces: `/todos/{id}`. */
  readonly path: string;
  readonly style: Style;
}

export interface Endpoint extends Route, UrlShape {
  readonly name: string;
  readonly limits?: Partial<Limits>;
  /** In milliseconds. It takes the place of the config's `timeouts.handler`. */
  readonly timeout?: number;
  /** Takes the place of the config's. */
  readonly rateLimit?: { readonly requests: number; readonly per: number } | false;
  /** Before any input is read. */
  readonly layers?: readonly Layer[];
  readonly params?: ParameterReader;
  readonly query?: ParameterReader;
  readonly headers?: ParameterReader;
  readonly cookies?: ParameterReader;
  readonly body?: { readonly read: BodyReader; readonly check: Step };
  readonly handler: (context: never) => unknown;
  /** The status of a plain returned value. */
  readonly status?: number;
  /** By status, by range (`4XX`) or `default`. */
  readonly outcomes: Readonly<Record<string, Outcome>>;
}

/** A route that Whelk answers itself. */
export interface Resource extends Route {
  /** It is a health check, which is neither logged, traced nor counted. */
  readonly quiet?: true;
  answer(exchange: Exchange): Promise<Answer>;
}

// What a generated project tells the runtime, and how an optional feature joins an app.

export interface AppOptions<Services = object, Settings = object> {
  /** Beats `WHELK_ENV` and `NODE_ENV`. */
  readonly mode?: string;
  /** Take the place of services of these names. They are neither made nor closed. */
  readonly services?: Partial<Services>;
  /** Take the place of settings of these names. */
  readonly settings?: Partial<Settings>;
  /** Takes the place of the app's own logger. */
  readonly log?: Logger;
  /** The app answers below this path only, such as `/api`. */
  readonly prefix?: string;
}

/** In milliseconds. */
export interface Timeouts {
  readonly headers: number;
  readonly request: number;
  readonly keepAlive: number;
  readonly drain: number;
  readonly heartbeat?: number;
}

export interface LogSettings {
  readonly level: string;
  readonly file?: string;
  /** Further names whose values are not logged. */
  readonly secrets?: readonly string[];
}

/** The settings of one mode that every app has. */
export interface BaseConfig {
  readonly checksResponses: boolean;
  readonly host: string;
  readonly port: number;
  readonly baseUrl?: string;
  readonly limits: Limits;
  readonly timeouts: Timeouts;
  readonly log: LogSettings;
  readonly settings: object;
}

/** An app, as its requests and features see it. */
export interface Host {
  readonly mode: string;
  readonly config: BaseConfig;
  readonly options: AppOptions;
  readonly coerce: boolean;
  readonly style: Style;
  readonly log: Logger;
  readonly settings: object;
  readonly services: Record<string, unknown>;
  /** Each tells whether something that the app needs is in order. */
  readonly probes: (() => unknown)[];
  /** Each is called when the app starts to close. Streams and WebSockets add them. */
  readonly lingering: Set<() => void>;
  readonly underway: Underway;
  closing: boolean;
}

export interface Feature {
  /** Around every request, also one that has no route. */
  readonly layer?: Layer;
  /** Around every handler, once its input has passed. */
  readonly inner?: Layer;
  readonly routes?: readonly Resource[];
  /** Answers for paths that no route has. */
  readonly fallback?: (method: string, path: string) => Resource | undefined;
  /** Before the first request. */
  start?(): Promise<void>;
  /** After the last. */
  stop?(): Promise<void>;
  createServer?(options: ServerOptions, listener: RequestListener): Server;
  /** Where to listen, in place of a host and a port. */
  place?(): Promise<ListenOptions>;
  /** Runs the app in other processes. False if this is one of them. */
  supervise?(): boolean;
  /** Runs migrations in place of serving, and gives a line for each. */
  migrate?(task: string | undefined): Promise<string[]>;
}

export type FeatureMaker = (host: Host) => Feature;

export interface Definition {
  readonly mode: string;
  readonly config: BaseConfig;
  readonly routes: readonly Endpoint[];
  /** For requests that match no route. */
  readonly style: Style;
  readonly coerce: boolean;
  /** Outermost first. */
  readonly features: readonly (FeatureMaker | undefined)[];
  /** Present if anything has a layer. */
  readonly driver?: Driver;
}

/** Response headers by lower-case name. Only `set-cookie` holds a list. */
export type OutgoingHeaders = Record<string, string | string[]>;

/** One request and the way back to its sender, as `node` and `fetch` both provide them. */
export interface Incoming extends RequestInfo {
  url: string;
  address: string | undefined;
  signal: AbortSignal;
  /** The scheme and host by which the client reached the app. */
  origin: string;
  /** The path under which another framework has mounted the app. */
  readonly mount: string;
  limits: Limits;
  /** The decoded values of the route's placeholders, in order. The router fills them in. */
  readonly captures: unknown[];
  /** Checks a signed cookie, where the app has secrets. */
  unsign?: (name: string, value: string) => string | false;
  /** All headers, with names in lower case. */
  headerList(): [string, string][];
  /**
   * Collects the body and calls `done` once: with `undefined` if it has more than `limit` bytes,
   * and with an error if it breaks off.
   */
  readBytes(limit: number, done: (body: Buffer | Error | undefined) => void): void;
  /** The body as it arrives, in place of `readBytes`. To stop early leaves the connection usable. */
  chunks(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** Another framework has parsed the body, so its exact bytes are gone. */
  readonly wasParsed?: boolean;
  send(status: number, headers: OutgoingHeaders, body: Body): void;
}
