import { failure } from "../core/errors.ts";
import type { Host, Layer, Incoming } from "../core/types.ts";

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

function isSameOrigin(request: Incoming, { config }: Host): boolean {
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
export function isForeign(request: Incoming, host: Host): boolean {
  if (isSameOrigin(request, host)) return false;
  const { cors } = host.config as { cors?: CorsSettings };
  const origins = originsOf(cors);
  const isListed = origins.has(request.header("origin") ?? "");
  return request.header("cookie") === undefined
    ? !isListed && !origins.has("*")
    : !(isListed && cors?.credentials);
}

/** Refuses a request from another site that could change something in the name of a cookie. */
export const sameSiteOnly: Layer = (exchange, next) => {
  const { request, host } = exchange;
  if (["GET", "HEAD", "OPTIONS"].includes(request.method) || !isForeign(request, host))
    return next();
  return Promise.resolve(exchange.refusal(failure(403, "Cross-site request refused")));
};
