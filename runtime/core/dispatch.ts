// The path of every request, whichever adapter brought it and whichever features are on.

import { pathOf, percentDecode, Router } from "../http/router.ts";
import { urlOf } from "../http/url.ts";
import { andThen, attempt, awaitable, type Awaitable } from "./async.ts";
import { errorResponse, failure, refuse } from "./errors.ts";
import { serializeResult } from "./response.ts";
import { RequestScope, type InFlight } from "./scope.ts";
import type {
  AppContext,
  BuiltInRoute,
  Endpoint,
  Feature,
  HttpResponse,
  Incoming,
  Middleware,
  Route,
  Routes,
  Scope,
  Stage,
  UrlFor,
  Wrap,
} from "./types.ts";

/** Built once per route. A request goes down this list, and its response comes back up. */
function pipelineOf(route: Route, features: readonly Middleware[]): Stage {
  // Metrics, proxy, tracing, access log, CORS, compression, rate limit, session.
  const appMiddleware = features.map((one) => one.wrapRequest);
  if (route.name === undefined) return chain(route, appMiddleware, route.respond);
  const own = route.middleware ?? [];
  const all = [...features, ...own];
  return chain(
    route,
    [
      ...appMiddleware,
      ...own.map((one) => one.wrapRequest), // Down: `before` hooks, guards. Up: `after` hooks.
      keepHeaders,
      route.validate,
      settle, // Up: close the services, then commit or roll back.
      ...all.map((one) => one.wrapValidated), // Transaction, idempotency key, services, timeout.
    ],
    serialize(
      route,
      chain(
        route,
        all.map((one) => one.wrapHandler), // `around` hooks.
        callHandler(route),
      ),
    ),
  );
}

function chain<Result, For>(
  route: For,
  wraps: readonly (Wrap<Result, For> | undefined)[],
  last: Stage<Result>,
): Stage<Result> {
  return wraps.reduceRight((next, wrap) => wrap?.(next, route) ?? next, last);
}

/** The headers so far go out even if what follows crashes. */
function keepHeaders(next: Stage): Stage {
  return (scope) => {
    scope.beginHandler();
    return next(scope);
  };
}

/** A commit that fails must change the response, so it comes before anything is sent. */
function settle(next: Stage): Stage {
  return (scope) => {
    let response: Awaitable<HttpResponse>;
    try {
      response = next(scope);
    } catch (error) {
      return rollBack(error, scope);
    }
    if (!(response instanceof Promise)) return settleByStatus(response, scope);
    return response.then(
      (ready) => settleByStatus(ready, scope),
      (error: unknown) => rollBack(error, scope),
    );
  };
}

function settleByStatus(response: HttpResponse, scope: Scope): Awaitable<HttpResponse> {
  scope.throwIfRolledBack();
  const settling = response.isLive ? undefined : scope.settle(response.status < 400);
  if (!(settling instanceof Promise)) return ended(response, scope);
  return settling.then(
    () => ended(response, scope),
    (error: unknown) => {
      scope.discardHandlerHeaders();
      throw error;
    },
  );
}

function ended(response: HttpResponse, scope: Scope): HttpResponse {
  scope.endHandler(response.isLive === true);
  return response;
}

function rollBack(error: unknown, scope: Scope): Awaitable<never> {
  return andThen(scope.settle(false), scope, () => {
    scope.endHandler(false);
    throw error;
  });
}

function serialize(endpoint: Endpoint, next: Stage<unknown>): Stage {
  const respond = (result: unknown, scope: Scope): Awaitable<HttpResponse> =>
    scope.inHandlerContext
      ? scope.inHandlerContext.runInAsyncScope(() => serializeResult(result, endpoint, scope))
      : serializeResult(result, endpoint, scope);
  return (scope) => {
    const result = next(scope);
    if (!(result instanceof Promise)) return respond(result, scope);
    return result.then((ready) => respond(ready, scope));
  };
}

function callHandler(endpoint: Endpoint): Stage<unknown> {
  return (scope) => {
    scope.throwIfCutOff();
    return awaitable(endpoint.handler(scope.context as never));
  };
}

function send(response: HttpResponse, scope: RequestScope): unknown {
  return scope.send(response);
}

function sendError(error: unknown, scope: RequestScope): unknown {
  return scope.send(errorResponse(error, scope));
}

/** For middleware that works on every response, also one that stands for a thrown error. */
export function onResponse(
  next: Stage,
  finish: (response: HttpResponse, scope: Scope) => Awaitable<HttpResponse>,
): Stage {
  const finishError = (error: unknown, scope: Scope): Awaitable<HttpResponse> =>
    finish(errorResponse(error, scope), scope);
  return (scope) => attempt(next, scope, finish, finishError);
}

function prefixOf({ options }: AppContext): string {
  return (options.prefix ?? "").replace(/^\/*/, "/").replace(/\/$/, "");
}

/** What stands before each path of the app, as a client sees it. */
export function baseOf(app: AppContext, mount: string): string {
  return (app.config.baseUrl || mount + prefixOf(app)).replace(/\/$/, "");
}

function notFound(scope: Scope): HttpResponse {
  const isReadable = typeof percentDecode(pathOf(scope.request)) === "string";
  return refuse(
    isReadable ? failure(404) : failure(400, "Path parameters error at: encoding"),
    scope,
  );
}

function methodNotAllowed(first: Route, others: readonly Route[]): BuiltInRoute {
  const methods = others.flatMap(({ method }) => (method === "GET" ? ["GET", "HEAD"] : [method]));
  const allowed = [...new Set(methods)].sort().join(", ");
  const respond: Stage = (scope) => {
    scope.headers.put("allow", allowed);
    return refuse(failure(405), scope);
  };
  return { method: first.method, path: first.path, style: first.style, allowed, respond };
}

interface Entry extends Pick<Route, "method" | "path"> {
  readonly route: Route;
  /** Made for the route's first request. */
  pipeline: Stage | undefined;
}

function entryOf(route: Route): Entry {
  return { method: route.method, path: route.path, route, pipeline: undefined };
}

export class Dispatcher implements Routes {
  private readonly app: AppContext;
  private readonly inFlight: InFlight;
  private readonly features: readonly Feature[];
  private readonly endpoints: ReadonlyMap<string, Endpoint>;
  private readonly router: Router<Entry>;
  private readonly notFound: Entry;
  private readonly prefix: string;
  private readonly urlFor = this.urlsUnder("");

  constructor(
    app: AppContext,
    inFlight: InFlight,
    endpoints: readonly Endpoint[],
    features: readonly Feature[],
  ) {
    this.app = app;
    this.inFlight = inFlight;
    this.features = features;
    this.endpoints = new Map(endpoints.map((endpoint) => [endpoint.name, endpoint]));
    const builtIn = features.flatMap(({ routes = [] }) => routes);
    this.router = new Router([...endpoints, ...builtIn].map(entryOf));
    this.notFound = entryOf({ method: "", path: "", style: app.style, respond: notFound });
    this.prefix = prefixOf(app);
    for (const feature of features) feature.attach?.(this);
  }

  /** Responds to a request; or, given `passOn`, passes on one whose path is not ours. */
  dispatch(request: Incoming, passOn?: () => void): unknown {
    const entry = this.find(request);
    if (passOn && entry === this.notFound) return passOn();
    return this.run(entry, request);
  }

  /** Responds with an error, whatever the request is. */
  fail(request: Incoming, error: unknown): unknown {
    return sendError(error, this.open(request, this.find(request).route));
  }

  endpoint(name: string): Endpoint {
    const endpoint = this.endpoints.get(name);
    if (!endpoint) throw new TypeError(`There is no endpoint ${name}`);
    return endpoint;
  }

  match(method: string, path: string, captures: unknown[]): Route | undefined {
    const found = this.router.find(method, path, captures);
    return Array.isArray(found) ? undefined : found.route;
  }

  dispatcherFor(endpoint: Endpoint): (request: Incoming) => unknown {
    const entry = entryOf(endpoint);
    return (request) => this.run(entry, request);
  }

  private run(entry: Entry, request: Incoming): unknown {
    const scope = this.open(request, entry.route);
    entry.pipeline ??= pipelineOf(entry.route, this.features);
    const sent = attempt(entry.pipeline, scope, send, sendError);
    scope.track();
    return sent;
  }

  private find(request: Incoming): Entry {
    const { prefix } = this;
    if (prefix !== "") {
      const rest = request.url.slice(prefix.length);
      if (!request.url.startsWith(prefix) || !/^(?:[/?]|$)/.test(rest)) return this.notFound;
      request.url = rest.startsWith("/") ? rest : `/${rest}`;
    }
    const found = this.router.find(request.method, request.url, request.captures);
    if (!Array.isArray(found)) return found;
    const others = found.map(({ route }) => route);
    if (others[0]) return entryOf(methodNotAllowed(others[0], others));
    // A preflight asks about another method.
    const asked =
      request.method === "OPTIONS" ? request.header("access-control-request-method") : undefined;
    for (const { fallback } of this.features) {
      const route = fallback?.(asked ?? request.method, pathOf(request));
      if (route) return entryOf(asked === undefined ? route : methodNotAllowed(route, [route]));
    }
    return this.notFound;
  }

  private open(request: Incoming, route: Route): RequestScope {
    if (route.name !== undefined && route.limits)
      request.limits = { ...request.limits, ...route.limits };
    const urlFor = request.mount === "" ? this.urlFor : this.urlsUnder(request.mount);
    return new RequestScope(this.app, this.inFlight, request, route, urlFor);
  }

  private urlsUnder(mount: string): UrlFor {
    return (name, parts) => baseOf(this.app, mount) + urlOf(this.endpoint(name), parts);
  }
}
