import { BuiltInError } from "../core/errors.ts";
import type { FeatureMaker, HttpResponse, Scope } from "../core/types.ts";

export interface TimeoutSettings {
  /** In milliseconds. Without it, only endpoints with a timeout of their own have one. */
  readonly handler?: number;
}

/** A handler cannot be stopped from outside. Its signal aborts, and what it gives later is dropped. */
function race(
  response: Promise<HttpResponse>,
  left: number,
  limit: number,
  scope: Scope,
): Promise<HttpResponse> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      const cause = new Error(`The handler took more than ${limit} ms`);
      scope.abandonHandler();
      reject(new BuiltInError(503, "The request timed out", { cause }));
      scope.abort(cause);
    }, left);
    response.then(
      (ready) => (clearTimeout(timer), resolve(ready)),
      (error: Error) => (clearTimeout(timer), reject(error)),
    );
  });
}

export function timeout({ handler }: TimeoutSettings): FeatureMaker {
  return () => ({
    wrapValidated(next, { timeout: limit = handler }) {
      if (limit === undefined) return next;
      return (scope) => {
        const started = performance.now();
        const response = next(scope);
        if (!(response instanceof Promise)) return response;
        const left = Math.max(1, limit - Math.floor(performance.now() - started));
        return race(response, left, limit, scope);
      };
    },
  });
}
