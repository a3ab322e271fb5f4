import { AsyncLocalStorage } from "node:async_hooks";
import type { Answer, Around, Endpoint } from "./types.ts";
import { renderResult } from "./response.ts";
import type { Exchange } from "./scope.ts";

/** Runs a handler within `arounds`, which are given outermost first, and renders what they give. */
export async function answerWithin(
  arounds: readonly Around[],
  endpoint: Endpoint,
  exchange: Exchange,
): Promise<Answer> {
  const { context } = exchange;
  let inScope = <T>(job: () => T): T => job();

  async function call(at: number): Promise<unknown> {
    const around = arounds[at];
    if (!around) {
      inScope = AsyncLocalStorage.snapshot();
      return await endpoint.handler(context as never);
    }
    return await around(context, () => {
      const result = call(at + 1);
      // One that forgets to wait for it must not bring the process down.
      result.catch(() => undefined);
      return result;
    });
  }

  const result = await call(0);
  // The handler of a stream runs only as it is rendered, and must still see what the arounds have stored.
  return inScope(() => renderResult(result, endpoint, exchange));
}
