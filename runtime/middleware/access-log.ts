import { randomUUID } from "node:crypto";
import type { FeatureMaker } from "../core/types.ts";
import { pathOf } from "../core/dispatch.ts";

export interface AccessLogSettings {
  readonly access: boolean;
  readonly requestId: boolean;
}

const ID = /^[\w.:=-]{1,128}$/;

/** The query is not logged, since it may hold a credential. */
export function accessLog({ access, requestId }: AccessLogSettings): FeatureMaker {
  return () => ({
    async layer(exchange, next) {
      const { request, context, quiet } = exchange;
      if (quiet) return next();
      const started = performance.now();
      const given = request.header("x-request-id") ?? "";
      const id = requestId ? (ID.test(given) ? given : randomUUID()) : undefined;
      if (id) context.log = context.log.child({ requestId: id });
      const { method, address } = request;
      const answer = await exchange.settle(next);
      if (id) context.res.setHeader("x-request-id", id);
      if (!access) return answer;
      exchange.defer(() => {
        const ms = Math.round((performance.now() - started) * 10) / 10;
        const [path, { status }] = [pathOf(request), answer];
        context.log.info(
          { method, path, status, ms, address, endpoint: exchange.endpoint?.name },
          "%s %s %d",
          method,
          path,
          status,
        );
      });
      return answer;
    },
  });
}
