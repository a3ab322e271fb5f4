import { context, propagation, SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import type { FeatureMaker } from "../core/types.ts";
import { pathOf } from "../core/dispatch.ts";

export type TracingSettings = boolean;

/** A span for each request, by OpenTelemetry's conventions for HTTP. An SDK decides where it goes. */
export function tracing(): FeatureMaker {
  return () => ({
    layer(exchange, next) {
      const { request, endpoint, quiet } = exchange;
      if (quiet) return next();
      const active = context.active();
      const parent = trace.getSpan(active)
        ? active
        : propagation.extract(active, Object.fromEntries(request.headerList()));
      const attributes = {
        "http.request.method": request.method,
        "http.route": endpoint?.path,
        "url.path": pathOf(request),
      };
      const name = endpoint ? `${request.method} ${endpoint.path}` : request.method;
      return trace
        .getTracer("whelk")
        .startActiveSpan(name, { kind: SpanKind.SERVER, attributes }, parent, async (span) => {
          exchange.defer(() => span.end());
          const answer = await exchange.settle(next);
          span.setAttribute("http.response.status_code", answer.status);
          if (answer.status >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
          return answer;
        });
    },
  });
}
