// What the parts of the runtime promise each other, and what user code sees of a request.

import type { ServerResponse } from "node:http";
import type { SerializeOptions } from "cookie";
import type { Logger } from "pino";
import type { UrlParts, UrlShape } from "../http/url.ts";
import type { FieldError, Step } from "../validation/check.ts";
import type { Awaitable } from "./async.ts";
import type { HeaderValue, HeaderValues } from "./reply.ts";

// User code

export interface AppOptions<Services = object, Settings = object> {
  /** Overrides the environment variables `WHELK_ENV` and `NODE_ENV`. */
  readonly mode?: string;
  /** Replacements for services, by name. The app neither creates nor closes a replaced service. */
  readonly services?: Partial<Services>;
  /** Overrides for settings, by name. */
  readonly settings?: Partial<Settings>;
  /** Replaces the app's own logger. */
  readonly log?: Logger;
  /** A path prefix for all routes, such as `/api`. */
  readonly prefix?: string;
  /** The text of Swagger UI's script and style sheet, for a bundle, which cannot read their package. */
  readonly swaggerUi?: { readonly js: string; readonly css: string };
}

export interface RequestInfo {
  readonly method: string;
  /** The path and query, as they were sent. */
  readonly url: string;
  /** The client's IP address. Requests that come through `fetch` have none. */
  readonly address: string | undefined;
  /** Aborts when the client disconnects, the handler times out, or a graceful shutdown times out. */
  readonly signal: AbortSignal;
  /** Any request header, declared or not, without validation. */
  header(name: string): string | undefined;
}

export interface CookieOptions extends SerializeOptions {
  /** Signs the cookie with the first of `session.secrets`, for a cookie parameter with `signed: true`. */
  readonly signed?: boolean;
}

export interface ResponseInfo {
  setHeader(name: string, value: HeaderValue): void;
  /** The cookie has `Path=/`, `HttpOnly` and `SameSite=Lax` unless `options` say otherwise. */
  setCookie(name: string, value: string, options?: CookieOptions): void;
}

/** What the context of every request holds, beside its validated input. */
export interface BaseContext {
  readonly req: RequestInfo;
  readonly res: ResponseInfo;
  readonly log: Logger;
  /**
   * Runs `callback` once the request has succeeded and its transaction has committed, and never if it fails.
   * Callbacks run in order, and the response does not wait for them. Their errors are logged.
   */
  readonly afterCommit: (callback: () => unknown) => void;
}

/** The validated input of a request. Each endpoint's own type fills in what it declares. */
export interface AnyInput {
  readonly params: object;
  readonly query: object;
  readonly headers: object;
  readonly cookies: object;
  readonly body: unknown;
}

/** An error response, before a wrapper puts it in an envelope. */
export interface Failure {
  readonly status: number;
  /** Text that is safe to send. */
  readonly message: string;
  /** The fields that failed, at most 20. Empty unless the request failed validation. */
  readonly errors: readonly FieldError[];
}

// The app

export interface Limits {
  /** Bytes of a request body, after inflating. */
  readonly body: number;
  readonly yamlBody: number;
  /** Levels of arrays and objects in a request body. */
  readonly depth: number;
  readonly queryKeys: number;
  /** Bytes of a request's line and headers. */
  readonly headers: number;
  /** Parts of a multipart body. */
  readonly parts?: number;
}

/** The settings of one mode that every app has. Times are in milliseconds. */
export interface BaseConfig {
  readonly checksResponses: boolean;
  readonly host: string;
  readonly port: number;
  readonly baseUrl?: string;
  readonly limits: Limits;
  readonly timeouts: Readonly<
    Record<"headers" | "request" | "keepAlive" | "drain", number> & { heartbeat?: number }
  >;
  /** `secrets` are further names whose values are not logged. */
  readonly log: Readonly<{ level: string; file?: string; secrets?: readonly string[] }>;
  readonly settings: object;
}

/** An app, as its requests and features see it. */
export interface AppContext {
  readonly mode: string;
  readonly config: BaseConfig;
  readonly options: AppOptions;
  readonly coerce: boolean;
  /** For requests that match no endpoint. */
  readonly style: Style;
  readonly log: Logger;
  readonly settings: object;
  readonly services: Record<string, unknown>;
  /** Each tells whether something that the app needs is in order. */
  readonly probes: (() => unknown)[];
  closing: boolean;
}

/** An optional part of an app. What it has of `Middleware` applies to every route. */
export interface Feature extends Middleware {
  readonly routes?: readonly BuiltInRoute[];
  /** Finds a route for a path that the router does not know. */
  readonly fallback?: (method: string, path: string) => BuiltInRoute | undefined;
  /** Once the app has all its routes. */
  attach?(routes: Routes): void;
  /** Before the first request. */
  start?(): Promise<void>;
  /** After the last. */
  stop?(): Promise<void>;
}

/** For a feature that makes requests of the app's own endpoints. Paths are without the prefix. */
export interface Routes {
  /** Throws if there is none of this name. */
  endpoint(name: string): Endpoint;
  /** Puts the values of the route's placeholders into `captures`. */
  match(method: string, path: string, captures: unknown[]): Route | undefined;
  /** Takes requests down the path of `endpoint`, whatever their URL. They bring their captures. */
  dispatcherFor(endpoint: Endpoint): (request: Incoming) => unknown;
}

export type FeatureMaker<Made = Feature> = (app: AppContext) => Made;

// Routes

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
}

/** How a resource's responses look on the wire. */
export interface Style {
  readonly wrapper: Wrapper;
  readonly encoder: Encoder;
}

export type Serializer = (value: unknown, status: number, scope: Scope) => Awaitable<HttpResponse>;

/** One declared status. With neither `json` nor `copy` it has no body, or the wrapper's. */
export interface ResponseSpec {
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
  /** Responds in a way of its own, as with a file. */
  readonly serialize?: Serializer;
}

interface BaseRoute {
  readonly method: string;
  /** With placeholders in braces: `/todos/{id}`. It never comes from a request. */
  readonly path: string;
  readonly style: Style;
  /** It is a health check or a scrape, which is neither logged, traced nor counted. */
  readonly quiet?: true;
}

export interface Idempotent {
  /** Where `auth` names the owner of a key. Without it, everyone shares the keys. */
  readonly caller?: { readonly guard: string; readonly field: string };
  /** Further fields that decide whose rows a request reaches, as a tenant's id does. */
  readonly tenants?: readonly (readonly [guard: string, field: string])[];
  /** In milliseconds. */
  readonly maxAge: number;
  /** Names a form of the response other than the usual. A response is replayed only in its own form. */
  readonly form?: string;
}

export interface Endpoint extends BaseRoute, UrlShape {
  readonly name: string;
  readonly limits?: Partial<Limits>;
  /** In milliseconds. It takes the place of the config's `timeouts.handler`. */
  readonly timeout?: number;
  /** Takes the place of the config's. */
  readonly rateLimit?: { readonly requests: number; readonly per: number } | false;
  readonly idempotent?: Idempotent;
  /** Outermost first, all within the app's. */
  readonly middleware?: readonly Middleware[];
  /** Present if it declares any input. */
  readonly validate?: Wrap;
  readonly handler: (context: never) => unknown;
  /** The status of a plain returned value. */
  readonly status?: number;
  /** By status, by range (`4XX`) or `default`. */
  readonly responses: Readonly<Record<string, ResponseSpec>>;
}

/** A route that Whelk serves itself, be it with a 404. */
export interface BuiltInRoute extends BaseRoute {
  readonly name?: undefined;
  /** The methods that the path has, if the request's is not among them. */
  readonly allowed?: string;
  /** It runs guards, which may read the session. */
  readonly isGuarded?: boolean;
  readonly respond: Stage;
}

export type Route = Endpoint | BuiltInRoute;

// A request on its way

/** All that is left to do for a request, from one point of its path on. */
export type Stage<Result = HttpResponse> = (scope: Scope) => Awaitable<Result>;

/** Puts a step in front of `next`. It runs once per route; to do nothing there, return `next`. */
export type Wrap<Result = HttpResponse, For = Endpoint> = (
  next: Stage<Result>,
  route: For,
) => Stage<Result>;

/** How anything joins the path of a request. `dispatch.ts` shows where each member runs. */
export interface Middleware {
  /** From before any input is read until the response is ready to send. */
  readonly wrapRequest?: Wrap<HttpResponse, Route>;
  /** From when the input has passed until the handler's result is serialized. */
  readonly wrapValidated?: Wrap;
  /** Around the handler alone. `next` gives what the handler returned. */
  readonly wrapHandler?: Wrap<unknown>;
}

/** A body that is sent as it comes about. */
export interface StreamedBody {
  /** In bytes, if it is known. */
  readonly length: number | undefined;
  /** Tells whether all of it was sent. */
  readonly finished: Promise<boolean>;
  pipe(res: ServerResponse): void;
  web(): ReadableStream<Uint8Array>;
  cancel(): void;
}

export type Body = string | Uint8Array | StreamedBody | undefined;

/** A response that is ready to send. Its other headers are in the scope. */
export interface HttpResponse {
  readonly status: number;
  readonly contentType: string | undefined;
  readonly body: Body;
  /** Its handler still runs, and whatever runs the handler settles the scope. */
  readonly isLive?: true;
  /** Whelk has made its ETag, and can read that with the name of an encoding added. */
  readonly isTagged?: true;
}

/** Response headers by lower-case name. Only `set-cookie` holds a list. */
export type OutgoingHeaders = Record<string, string | string[]>;

export interface ResponseHeaders extends ResponseInfo {
  get(name: string): HeaderValue | undefined;
  entries(): Iterable<[string, HeaderValue]>;
  delete(name: string): void;
  setAll(headers: HeaderValues | undefined): void;
  /** As `setHeader`, for a lower-case name and a value that are known to be valid. */
  put(name: string, value: string): void;
  /** The headers to send. A Content-Type that was set here beats `contentType`. */
  outgoing(contentType: string | undefined): OutgoingHeaders;
}

/** Gets `undefined` for a body over its limit. As a callback, it saves each request a promise. */
export type BodyUser<Result> = (bytes: Uint8Array | undefined) => Awaitable<Result>;

/** One request and the way back to its sender, as each adapter provides them. */
export interface Incoming {
  readonly method: string;
  url: string;
  address: string | undefined;
  /** The scheme and host by which the client reached the app. */
  origin: string;
  /** The path under which another framework has mounted the app. */
  readonly mount: string;
  limits: Limits;
  /** The decoded values of the route's placeholders, in order. The router fills them in. */
  readonly captures: unknown[];
  /** Checks a signed cookie, where the app has secrets. */
  unsign?: (name: string, value: string) => string | false;
  /** Another framework has parsed the body, so its exact bytes are gone. */
  readonly wasParsed?: boolean;
  /** `name` is in lower case. */
  header(name: string): string | undefined;
  /** All headers, with names in lower case. */
  headerList(): [string, string][];
  /** Throws a 400 if the body breaks off. */
  readBody<Result>(limit: number, use: BodyUser<Result>): Awaitable<Result>;
  /** The body as it arrives, in place of `readBody`. To stop early leaves the connection usable. */
  chunks(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** Calls `listener` if the client leaves, or has left, before it has the whole response. */
  onDisconnect(listener: (reason?: unknown) => void): void;
  /** What it returns goes back to the adapter, as the result of handling the request. */
  send(status: number, headers: OutgoingHeaders, body: Body): unknown;
  /** Gives the request up, and its connection with it. */
  destroy(): void;
  /** Is called once the response is out, and the request's services have closed. */
  onFinished?: () => void;
}

export type UrlFor = (name: string, parts?: UrlParts) => string;

/** The argument of handlers, hooks and guards. */
export interface Context extends BaseContext, Record<keyof AnyInput, unknown> {
  res: ResponseHeaders;
  log: Logger;
  auth: object;
  services: object;
  readonly stash: object;
  readonly settings: object;
  readonly urlFor: UrlFor;
  session?: unknown;
  tables?: object;
  responseType?: string;
}

/** The one owner of a request's state. Features register here, and keep no such state themselves. */
export interface Scope {
  readonly app: AppContext;
  readonly request: Incoming;
  readonly route: Route;
  /** From validation on, its `res` is the handler's buffer, which serializers write to as well. */
  readonly context: Context;
  /** The headers that will be sent. */
  readonly headers: ResponseHeaders;
  /** Aborts when the client disconnects, the handler times out, or a graceful shutdown times out. */
  readonly signal: AbortSignal;
  /** The handler still runs, but the request has gone on without it. */
  readonly isHandlerAbandoned: boolean;
  /** Present where the app has secrets. */
  sign: ((name: string, value: string) => string) | undefined;
  /** Runs the serializer in the async context that the handler was called in. */
  inHandlerContext: { runInAsyncScope<Result>(job: () => Result): Result } | undefined;

  abort(reason?: unknown): void;
  /** Throws a 503 if the app has closed without this request. */
  throwIfCutOff(): void;
  /** As `throwIfCutOff`, but only if that has undone its work, so that it must not pass for a success. */
  throwIfRolledBack(): void;
  /** `callback` commits or rolls back. Later ones run first, and one that throws fails the request. */
  onSettle(callback: (ok: boolean) => unknown): void;
  /** Only the first call counts. It rejects only if `ok`, and a callback has thrown. */
  settle(ok: boolean): Awaitable<void>;
  /** `callback` runs once the response is out or given up. Later ones run first. */
  onClose(callback: () => unknown): void;
  /** For a stream, which would otherwise keep a graceful shutdown waiting. */
  onShutdown(callback: () => void): void;

  /** Marks the headers so far as the base, which even a crash keeps. */
  beginHandler(): void;
  /** Merges the handler's headers. What it sets from here on goes nowhere, unless it `isLive`. */
  endHandler(isLive: boolean): void;
  /** Goes back to the base headers: the handler's were meant for another response. */
  discardHandlerHeaders(): void;
  abandonHandler(): void;
  /** The context for user code that runs after the handler. */
  contextAfterHandler(): Context;
  /** Logs that `what` was set in vain, if a stream has already begun. */
  warnIfTooLate(what: string): void;
  logError(error: unknown): void;
}
