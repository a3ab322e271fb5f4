import { HttpError } from "../core/errors.ts";
import type { Layer, Awaitable } from "../core/types.ts";

/** `Early` is the context before guards have run, and `Late` the one that a handler gets. */
export interface UserHook<Early, Late> {
  /** Runs before guards and checks. Throw to refuse the request. */
  before?(context: Early): Awaitable<void>;
  /** Runs in place of the handler. `next` runs the handler; return what it gives. */
  around?(context: Late, next: () => Promise<unknown>): unknown;
  /** Runs for every answer, before it is sent. */
  after?(context: Early, answer: { readonly status: number }): Awaitable<void>;
  /** Sees what was thrown. To answer otherwise, return or throw an `HttpError`. */
  onError?(context: Early, error: unknown): Awaitable<HttpError | void>;
}

function started(hook: UserHook<never, never>): Layer {
  return async (exchange, next) => {
    const context = exchange.context as never;
    if (hook.around)
      exchange.arounds = [
        ...(exchange.arounds ?? []),
        (_, handler) => hook.around?.(context, handler),
      ];
    try {
      await hook.before?.(context);
      return await next();
    } catch (error) {
      const replacement = await hook.onError?.(context, error);
      throw replacement instanceof HttpError ? replacement : error;
    }
  };
}

/** The `after` of each hook, innermost first. It lies outside them all, so that each `onError` has its turn. */
function finishing(hooks: readonly UserHook<never, never>[]): Layer {
  const inward = hooks.filter((hook) => "after" in hook).reverse();
  return async (exchange, next) => {
    let answer = await exchange.settle(next);
    for (const hook of inward) {
      try {
        await hook.after?.(exchange.context as never, { status: answer.status });
      } catch (error) {
        answer = exchange.answerFor(error);
      }
    }
    return answer;
  };
}

/** The layers of an endpoint's hooks, which are given outermost first. */
export function hooked(...hooks: readonly UserHook<never, never>[]): Layer[] {
  return [finishing(hooks), ...hooks.map(started)];
}
