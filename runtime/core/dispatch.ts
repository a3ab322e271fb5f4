import { percentDecode, Router } from "../http/router.ts";
import { urlOf } from "../http/url.ts";
import { failure } from "./errors.ts";
import { Exchange, type UrlFor } from "./scope.ts";
import type {
  Definition,
  Feature,
  Host,
  Answer,
  Endpoint,
  Layer,
  Resource,
  Incoming,
} from "./types.ts";

interface Layers {
  readonly outer: readonly Layer[];
  readonly inner: readonly Layer[];
}

/** `otherwise` answers a request that has no endpoint. */
export type Driver = (
  exchange: Exchange,
  layers: Layers,
  otherwise: () => Promise<Answer>,
) => Promise<Answer>;

type Found = Endpoint | Resource | readonly (Endpoint | Resource)[];

function isList(found: Found): found is readonly (Endpoint | Resource)[] {
  return Array.isArray(found);
}

export function pathOf({ url }: Incoming): string {
  const mark = url.indexOf("?");
  return mark < 0 ? url : url.slice(0, mark);
}

function unrouted(exchange: Exchange): Answer {
  const { allowed, request, context } = exchange;
  if (allowed !== undefined) {
    context.res.setHeader("allow", allowed);
    return exchange.refusal(failure(405));
  }
  const readable = typeof percentDecode(pathOf(request)) === "string";
  return exchange.refusal(
    readable ? failure(404) : failure(400, "Path parameters error at: encoding"),
  );
}

/** The way of every request through an app, whichever transport brought it. */
export class Pipeline {
  private readonly host: Host;
  private readonly endpoints: readonly Endpoint[];
  private readonly router: Router<Endpoint | Resource>;
  private readonly fallbacks: readonly NonNullable<Feature["fallback"]>[];
  private readonly layers: Layers;
  private readonly driver: Driver | undefined;
  /** The app has layers of its own. */
  private readonly isLayered: boolean;
  private readonly prefix: string;
  private readonly urlFor: UrlFor;
  private byName: Map<string, Endpoint> | undefined;

  constructor({ routes, driver }: Definition, host: Host, features: readonly Feature[]) {
    this.host = host;
    this.endpoints = routes;
    this.router = new Router([...routes, ...features.flatMap((feature) => feature.routes ?? [])]);
    this.layers = {
      outer: features.flatMap(({ layer }) => layer ?? []),
      inner: features.flatMap(({ inner }) => inner ?? []),
    };
    this.fallbacks = features.flatMap(({ fallback }) => fallback ?? []);
    this.driver = driver;
    this.isLayered = this.layers.outer.length + this.layers.inner.length > 0;
    this.prefix = (host.options.prefix ?? "").replace(/^\/*/, "/").replace(/\/$/, "");
    this.urlFor = this.urlsUnder("");
  }

  /** Answers a request; or, given `next`, passes on one whose path is not ours. */
  handle(request: Incoming, next?: () => void): void {
    const found = this.find(request);
    if (isList(found) && found.length === 0 && next) {
      next();
      return;
    }
    const exchange = this.open(request, found);
    const { endpoint } = exchange;
    if (endpoint && !this.isLayered && !endpoint.layers) exchange.run(endpoint);
    else exchange.sendLater(this.slowly(exchange, found));
  }

  /** Answers with an error, whatever the request is. */
  fail(request: Incoming, error: unknown): void {
    this.open(request, this.find(request)).failed(error);
  }

  private find(request: Incoming): Found {
    const { prefix } = this;
    if (prefix !== "") {
      const rest = request.url.slice(prefix.length);
      if (!request.url.startsWith(prefix) || !/^(?:[/?]|$)/.test(rest)) return [];
      request.url = rest.startsWith("/") ? rest : `/${rest}`;
    }
    const path = pathOf(request);
    const found = this.router.find(request.method, path, request.captures);
    if (!isList(found) || found.length > 0) return found;
    // A preflight asks about another method.
    const asked =
      request.method === "OPTIONS" ? request.header("access-control-request-method") : undefined;
    const resource = this.fallbacks
      .map((fallback) => fallback(asked ?? request.method, path))
      .find(Boolean);
    if (!resource) return found;
    return asked === undefined ? resource : [resource];
  }

  private open(request: Incoming, found: Found): Exchange {
    const { host } = this;
    const urlFor = request.mount === "" ? this.urlFor : this.urlsUnder(request.mount);
    if (!isList(found)) {
      const endpoint = "handler" in found ? found : undefined;
      if (endpoint?.limits) request.limits = { ...request.limits, ...endpoint.limits };
      return new Exchange(host, request, found.style, endpoint, urlFor);
    }
    const exchange = new Exchange(host, request, found[0]?.style ?? host.style, undefined, urlFor);
    const methods = found.flatMap(({ method }) => (method === "GET" ? ["GET", "HEAD"] : [method]));
    if (methods.length > 0) exchange.allowed = [...new Set(methods)].sort().join(", ");
    return exchange;
  }

  private slowly(exchange: Exchange, found: Found): Promise<Answer> {
    const resource = "answer" in found ? found : undefined;
    exchange.quiet = resource?.quiet === true;
    const otherwise = (): Promise<Answer> =>
      resource?.answer(exchange) ?? Promise.resolve(unrouted(exchange));
    return this.driver ? this.driver(exchange, this.layers, otherwise) : otherwise();
  }

  private urlsUnder(mount: string): UrlFor {
    return (name, parts) => {
      this.byName ??= new Map(this.endpoints.map((endpoint) => [endpoint.name, endpoint]));
      const endpoint = this.byName.get(name);
      if (!endpoint) throw new TypeError(`There is no endpoint ${name}`);
      return baseOf(this.host, mount) + urlOf(endpoint, parts);
    };
  }
}

/** What stands before each path of the app, as a client sees it. */
export function baseOf({ config, options }: Host, mount: string): string {
  return (config.baseUrl || mount + (options.prefix ?? "").replace(/^\/*/, "/")).replace(/\/$/, "");
}
