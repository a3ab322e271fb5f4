import { randomUUID } from "node:crypto";
import { onResponse } from "../core/dispatch.ts";
import type { FeatureMaker, HttpResponse, Scope } from "../core/types.ts";
import { pathOf } from "../http/router.ts";

export interface AccessLogSettings {
  readonly access: boolean;
  readonly requestId: boolean;
}

const ID = /^[\w.:=-]{1,128}$/;

/** The query is not logged, since it may hold a credential. */
function logLine(
  { request, context, route }: Scope,
  { status }: HttpResponse,
  started: number,
  address: string | undefined,
): void {
  const ms = Math.round((performance.now() - started) * 10) / 10;
  const [{ method }, path] = [request, pathOf(request)];
  const fields = { method, path, status, ms, address, endpoint: route.name };
  context.log.info(fields, "%s %s %d", method, path, status);
}

export function accessLog({ access, requestId }: AccessLogSettings): FeatureMaker {
  return () => ({
    wrapRequest(next, { quiet }) {
      if (quiet) return next;
      return (scope) => {
        const { request, context } = scope;
        const started = performance.now();
        // A socket that has closed no longer tells it.
        const { address } = request;
        const given = request.header("x-request-id") ?? "";
        const id = requestId ? (ID.test(given) ? given : randomUUID()) : undefined;
        if (id) context.log = context.log.child({ requestId: id });
        return onResponse(next, (response) => {
          if (id) scope.headers.put("x-request-id", id);
          if (access) scope.onClose(() => logLine(scope, response, started, address));
          return response;
        })(scope);
      };
    },
  });
}
