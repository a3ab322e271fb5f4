import { abortedError } from "../core/errors.ts";
import type { Serializer } from "../core/types.ts";
import { checked, outputCheck, type Step } from "../validation/check.ts";
import { toJson } from "../validation/json-text.ts";
import { ItemStream } from "./item-stream.ts";

/** NDJSON: each item of a list on a line of its own. */
export function lines(contentType: string, step: Step): Serializer {
  return async (value, status, scope) => {
    const text = (item: unknown, index: number): string =>
      `${toJson(checked(step, item, outputCheck(scope.app.coerce), `Line ${index + 1}`))}\n`;
    return {
      status,
      contentType,
      body: await new ItemStream(value, status, scope, { text }).body(),
      isLive: true,
    };
  };
}

/** For the other types of a list that can be streamed. They need all its items first. */
export function collected(serialize: Serializer): Serializer {
  return async (value, status, scope) => {
    if (typeof value !== "object" || value === null || !(Symbol.asyncIterator in value))
      return serialize(value, status, scope);
    const items: unknown[] = [];
    for await (const item of value as AsyncIterable<unknown>) {
      // A handler that is stopped halfway must not commit.
      if (scope.signal.aborted) throw abortedError();
      items.push(item);
    }
    return serialize(items, status, scope);
  };
}
