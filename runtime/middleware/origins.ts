import { failure, refuse } from "../core/errors.ts";
import type { AppContext, Incoming, Middleware, Route, Stage } from "../core/types.ts";

export interface CorsSettings {
  /** Each may be a list between commas, as from a variable. */
  readonly origins: readonly string[];
  readonly credentials?: boolean;
  readonly headers?: readonly string[];
  readonly expose?: readonly string[];
  /** In milliseconds. */
  readonly maxAge?: number;
}

export function listed(texts: readonly string[]): string[] {
  return texts
    .flatMap((text) => text.split(",").map((one) => one.trim()))
    .filter((one) => one !== "");
}

export function isOrigin(text: string): boolean {
  return /^[a-z][a-z\d+.-]*:\/\/[^/?#*\s@]+\/?$/i.test(text);
}

/** As a browser sends it: in lower case, with no default port and no slash. */
function normal(text: string): string {
  const origin = URL.canParse(text) ? new URL(text).origin : "null";
  return origin === "null" ? text.replace(/\/$/, "") : origin;
}

export function originsOf(cors: CorsSettings | undefined): ReadonlySet<string> {
  return new Set(listed(cors?.origins ?? []).map(normal));
}

function hostIn(origin: string): string | undefined {
  return URL.canParse(origin) ? new URL(origin).host : undefined;
}

function isSameOrigin(request: Incoming, { config }: AppContext): boolean {
  const [site, origin] = [request.header("sec-fetch-site"), request.header("origin")];
  if (site !== undefined) return site === "same-origin" || site === "none";
  // Every browser in use sends one of the two, so this request comes from none.
  if (origin === undefined) return true;
  const host = hostIn(origin);
  return (
    host !== undefined && [request.origin, config.baseUrl ?? ""].some((own) => hostIn(own) === host)
  );
}

/** Whether a page of another origin has made a browser send the request, and `cors` does not let it. */
export function isForeign(request: Incoming, app: AppContext): boolean {
  if (isSameOrigin(request, app)) return false;
  const { cors } = app.config as { cors?: CorsSettings };
  const origins = originsOf(cors);
  const isListed = origins.has(request.header("origin") ?? "");
  return request.header("cookie") === undefined
    ? !isListed && !origins.has("*")
    : !(isListed && cors?.credentials);
}

const SAFE_METHODS = ["GET", "HEAD", "OPTIONS"];

/** Against CSRF: refuses a request from another site that could change something in the name of a cookie. */
export function refuseCrossSite(next: Stage, { method }: Route): Stage {
  if (SAFE_METHODS.includes(method)) return next;
  return (scope) =>
    isForeign(scope.request, scope.app)
      ? refuse(failure(403, "Cross-site request refused"), scope)
      : next(scope);
}

export const sameSiteOnly: Middleware = { wrapRequest: refuseCrossSite };
