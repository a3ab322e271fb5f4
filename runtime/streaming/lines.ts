import { HttpError } from "../core/errors.ts";
import { ABORTED } from "../core/scope.ts";
import type { Render } from "../core/types.ts";
import { checked, outputCheck, type Step } from "../validation/check.ts";
import { toJson } from "../validation/json-text.ts";
import { Flow } from "./item-stream.ts";

/** NDJSON: each item of a list on a line of its own. */
export function lines(contentType: string, step: Step): Render {
  return async (value, status, exchange) => {
    const text = (item: unknown, index: number): string =>
      `${toJson(checked(step, item, outputCheck(exchange.host.coerce), `Line ${index + 1}`))}\n`;
    return {
      status,
      contentType,
      body: await new Flow(value, status, exchange, { text }).body(),
      isLive: true,
    };
  };
}

/** For the other types of a list that can be streamed. They need all its items first. */
export function collected(render: Render): Render {
  return async (value, status, exchange) => {
    if (typeof value !== "object" || value === null || !(Symbol.asyncIterator in value))
      return render(value, status, exchange);
    const items: unknown[] = [];
    for await (const item of value as AsyncIterable<unknown>) {
      // A handler that is stopped halfway must not commit.
      if (exchange.request.signal.aborted) throw new HttpError(ABORTED.status, ABORTED.message);
      items.push(item);
    }
    return render(items, status, exchange);
  };
}
