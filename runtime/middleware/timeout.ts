import { HttpError } from "../core/errors.ts";
import { following } from "../core/signals.ts";
import type { FeatureMaker, Answer } from "../core/types.ts";

export interface TimeoutSettings {
  /** In milliseconds. Without it, only endpoints with a timeout of their own have one. */
  readonly handler?: number;
}

/** A handler cannot be stopped from outside. Its signal aborts, and what it gives later is dropped. */
export function timeout({ handler }: TimeoutSettings): FeatureMaker {
  return () => ({
    inner(exchange, next) {
      const { endpoint, request } = exchange;
      const limit = endpoint?.timeout ?? handler;
      if (limit === undefined) return next();
      const controller = following(request.signal);
      request.signal = controller.signal;
      return new Promise<Answer>((resolve, reject) => {
        const timer = setTimeout(() => {
          const cause = new Error(`The handler took more than ${limit} ms`);
          exchange.dropHeaders();
          reject(new HttpError(503, "The request timed out", { cause }));
          controller.abort(cause);
        }, limit);
        next()
          .then(resolve, reject)
          .finally(() => clearTimeout(timer));
      });
    },
  });
}
