import type { Answer, Endpoint, Layer } from "./types.ts";
import type { Exchange } from "./scope.ts";
import { readInput } from "../validation/request.ts";
import type { Driver } from "./dispatch.ts";

async function through(
  layers: readonly Layer[],
  at: number,
  exchange: Exchange,
  last: () => Answer | Promise<Answer>,
): Promise<Answer> {
  const layer = layers[at];
  return await (layer ? layer(exchange, () => through(layers, at + 1, exchange, last)) : last());
}

function answered(
  exchange: Exchange,
  endpoint: Endpoint,
  inner: readonly Layer[],
): Promise<Answer> {
  const { values } = exchange.context.res;
  exchange.standing = values && new Map(values);
  return new Promise((resolve, reject) => {
    readInput(exchange, endpoint, {
      passed: () => resolve(through(inner, 0, exchange, () => exchange.answer(endpoint))),
      refused: (failure) => resolve(exchange.refusal(failure)),
      failed: reject,
    });
  });
}

/** Takes a request through the app's layers, its endpoint's, its input, and those around its handler. */
export const layered: Driver = (exchange, { outer, inner }, otherwise) => {
  const { endpoint } = exchange;
  const own = endpoint
    ? () => through(endpoint.layers ?? [], 0, exchange, () => answered(exchange, endpoint, inner))
    : otherwise;
  return through(outer, 0, exchange, own);
};
