import { parseExact } from "../validation/json-text.ts";
import type { Parse } from "./read.ts";
import type { Reader } from "./shape.ts";

/** A body's text as it comes. To stop early closes the connection. */
export async function* chunksOf({ body }: Response): AsyncGenerator<string> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  try {
    for (let next = await reader?.read(); next?.done === false; next = await reader?.read())
      yield next.value;
  } finally {
    reader?.cancel().catch(() => undefined);
  }
}

export function lines(parse: Parse = parseExact): Reader {
  return async function* (response) {
    let rest = "";
    for await (const chunk of chunksOf(response)) {
      const [first = "", ...others] = chunk.split("\n");
      const whole = [rest + first, ...others];
      rest = whole.pop() ?? "";
      for (const line of whole) if (line.trim() !== "") yield parse(line);
    }
    if (rest.trim() !== "") yield parse(rest);
  };
}
