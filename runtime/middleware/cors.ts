import type { Exchange } from "../core/scope.ts";
import type { FeatureMaker, Answer } from "../core/types.ts";
import { isOrigin, listed, originsOf, type CorsSettings } from "./origins.ts";

export type { CorsSettings };

/** The methods of the path, if the request is a browser's question about one of them. */
function askedAbout({ request, allowed, endpoint }: Exchange): string | undefined {
  const method = request.header("access-control-request-method");
  if (
    request.method !== "OPTIONS" ||
    method === undefined ||
    request.header("origin") === undefined
  )
    return undefined;
  return allowed ?? (endpoint && /^[A-Z]+$/.test(method) ? method : undefined);
}

export function cors(settings: CorsSettings): FeatureMaker {
  const origins = originsOf(settings);
  const isOpen = origins.has("*");
  const odd = [...origins].find((origin) => origin !== "*" && !isOrigin(origin));
  if (odd !== undefined) throw new Error(`cors: ${JSON.stringify(odd)} is not an origin`);
  if (isOpen && settings.credentials)
    throw new Error('cors: "credentials" needs a list of origins, not "*"');
  const expose = listed(settings.expose ?? []);

  function preflight({ request, context: { res } }: Exchange, methods: string): void {
    const headers = settings.headers
      ? listed(settings.headers).join(", ")
      : request.header("access-control-request-headers");
    res.setHeader("access-control-allow-methods", methods);
    res.setHeader("access-control-max-age", Math.floor((settings.maxAge ?? 600_000) / 1000));
    if (headers) res.setHeader("access-control-allow-headers", headers);
    if (!settings.headers) res.setHeader("vary", "Access-Control-Request-Headers");
  }

  return () => ({
    async layer(exchange, next): Promise<Answer> {
      const { res } = exchange.context;
      const methods = askedAbout(exchange);
      const answer =
        methods === undefined
          ? await exchange.settle(next)
          : { status: 204, contentType: undefined, body: undefined };
      const origin = isOpen ? "*" : (exchange.request.header("origin") ?? "");
      if (!isOpen) res.setHeader("vary", "Origin");
      if (!origins.has(origin)) return answer;
      res.setHeader("access-control-allow-origin", origin);
      if (settings.credentials) res.setHeader("access-control-allow-credentials", "true");
      if (methods !== undefined) preflight(exchange, methods);
      else if (expose.length > 0) res.setHeader("access-control-expose-headers", expose);
      return answer;
    },
  });
}
