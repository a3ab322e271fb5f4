// A server span for each request, by OpenTelemetry's conventions for HTTP. An SDK decides where it goes.

import {
  context,
  createContextKey,
  propagation,
  SpanKind,
  SpanStatusCode,
  trace,
  type Span,
} from "@opentelemetry/api";
import type { Awaitable } from "../core/async.ts";
import { onResponse } from "../core/dispatch.ts";
import type { FeatureMaker, HttpResponse, Scope, Stage } from "../core/types.ts";
import { pathOf } from "../http/router.ts";

export type TracingSettings = boolean;

/** Where OpenTelemetry's http instrumentation keeps its span, and looks for the route to name it by. */
const RPC_METADATA = createContextKey("OpenTelemetry SDK Context Key RPC_METADATA");

interface RpcMetadata {
  readonly span: Span;
  route?: string;
}

/** Server spans that stand for a request already. One that a handler makes gets its own. */
const taken = new WeakSet<Span>();

function routeOf({ route }: Scope): string | undefined {
  return route.name === undefined ? undefined : route.path;
}

/** Names the span that an instrumentation in front has started for this request, if there is one. */
function adoptSpan(scope: Scope): boolean {
  const metadata = context.active().getValue(RPC_METADATA) as RpcMetadata | undefined;
  const span: (Span & { kind?: SpanKind }) | undefined = metadata?.span ?? trace.getActiveSpan();
  if (span?.kind !== SpanKind.SERVER || !span.isRecording() || taken.has(span)) return false;
  taken.add(span);
  const route = routeOf(scope);
  if (route === undefined) return true;
  if (metadata) metadata.route = route;
  span.updateName(`${scope.request.method} ${route}`).setAttribute("http.route", route);
  return true;
}

function inOwnSpan(next: Stage, scope: Scope): Awaitable<HttpResponse> {
  const { request } = scope;
  const [active, route] = [context.active(), routeOf(scope)];
  const parent = trace.getSpan(active)
    ? active
    : propagation.extract(active, Object.fromEntries(request.headerList()));
  const attributes = {
    "http.request.method": request.method,
    "http.route": route,
    "url.path": pathOf(request),
    "url.scheme": request.origin.split(":")[0],
  };
  const name = route === undefined ? request.method : `${request.method} ${route}`;
  return trace
    .getTracer("whelk")
    .startActiveSpan(name, { kind: SpanKind.SERVER, attributes }, parent, (span) => {
      taken.add(span);
      scope.onClose(() => span.end());
      return onResponse(next, (response) => {
        span.setAttribute("http.response.status_code", response.status);
        if (response.status >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
        return response;
      })(scope);
    });
}

export function tracing(): FeatureMaker {
  return () => ({
    wrapRequest: (next, { quiet }) =>
      quiet ? next : (scope) => (adoptSpan(scope) ? next(scope) : inOwnSpan(next, scope)),
  });
}
