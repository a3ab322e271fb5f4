import { createParser, type EventSourceMessage } from "eventsource-parser";
import { parseExact } from "../validation/json-text.ts";
import { chunksOf } from "./lines.ts";
import { messageIn, type Parse } from "./read.ts";
import type { Reader } from "./shape.ts";

/** `parsers` are for the events whose data needs more than `parseExact`. */
export function events(parsers: Readonly<Record<string, Parse>> = {}): Reader {
  const byName = new Map(Object.entries(parsers));
  return async function* (response) {
    const found: EventSourceMessage[] = [];
    const parser = createParser({
      onEvent: (message) => found.push(message),
      onComment(text) {
        if (text === "closing") found.push({ event: "error", data: '"The server is closing"' });
      },
    });
    for await (const chunk of chunksOf(response)) {
      parser.feed(chunk);
      for (const { event = "message", data: json, id } of found.splice(0)) {
        const data: unknown = (byName.get(event) ?? parseExact)(json);
        if (event === "error")
          throw new Error(messageIn(data) ?? "The stream has failed", { cause: data });
        yield id === undefined ? { event, data } : { event, data, id };
      }
    }
  };
}
