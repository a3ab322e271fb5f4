import { onResponse } from "../core/dispatch.ts";
import type { FeatureMaker, HttpResponse, Scope } from "../core/types.ts";
import { isOrigin, listed, originsOf, type CorsSettings } from "./origins.ts";

export type { CorsSettings };

/** The methods of the path, if the request is a browser's preflight for one of them. */
function preflightMethods({ request, route }: Scope): string | undefined {
  if (request.method !== "OPTIONS") return undefined;
  const method = request.header("access-control-request-method");
  if (method === undefined || request.header("origin") === undefined) return undefined;
  if (route.name === undefined) return route.allowed;
  return /^[A-Z]+$/.test(method) ? method : undefined;
}

export function cors(settings: CorsSettings): FeatureMaker {
  const origins = originsOf(settings);
  const isOpen = origins.has("*");
  const odd = [...origins].find((origin) => origin !== "*" && !isOrigin(origin));
  if (odd !== undefined) throw new Error(`cors: ${JSON.stringify(odd)} is not an origin`);
  if (isOpen && settings.credentials)
    throw new Error('cors: "credentials" needs a list of origins, not "*"');
  const expose = listed(settings.expose ?? []).join(", ");

  /** Tells whether the request's origin is allowed. */
  function allowOrigin({ request, headers }: Scope): boolean {
    const origin = isOpen ? "*" : (request.header("origin") ?? "");
    if (!isOpen) headers.put("vary", "Origin");
    if (!origins.has(origin)) return false;
    headers.put("access-control-allow-origin", origin);
    if (settings.credentials) headers.put("access-control-allow-credentials", "true");
    return true;
  }

  function preflight(methods: string, scope: Scope): HttpResponse {
    const { request, headers } = scope;
    if (allowOrigin(scope)) {
      const names = settings.headers
        ? listed(settings.headers).join(", ")
        : request.header("access-control-request-headers");
      headers.put("access-control-allow-methods", methods);
      headers.setHeader("access-control-max-age", Math.floor((settings.maxAge ?? 600_000) / 1000));
      if (names) headers.setHeader("access-control-allow-headers", names);
      if (!settings.headers) headers.put("vary", "Access-Control-Request-Headers");
    }
    return { status: 204, contentType: undefined, body: undefined };
  }

  function share(response: HttpResponse, scope: Scope): HttpResponse {
    if (allowOrigin(scope) && expose !== "")
      scope.headers.put("access-control-expose-headers", expose);
    return response;
  }

  return () => ({
    wrapRequest(next) {
      const shared = onResponse(next, share);
      return (scope) => {
        const methods = preflightMethods(scope);
        return methods === undefined ? shared(scope) : preflight(methods, scope);
      };
    },
  });
}
