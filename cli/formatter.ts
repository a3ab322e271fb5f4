import { Worker } from "node:worker_threads";
import type { Format } from "../generators/plan/format.ts";

let format: Format | undefined;

function inNewThread(): Format {
  const thread = new Worker(new URL("format-thread.js", import.meta.url));
  // The thread answers in order.
  const waiting: { resolve: (text: string) => void; reject: (error: unknown) => void }[] = [];
  let failure: Error | undefined;
  thread.on("message", (text: string) => {
    waiting.shift()?.resolve(text);
    if (waiting.length === 0) thread.unref();
  });
  thread.on("error", (error: Error) => {
    [format, failure] = [undefined, error];
    for (const { reject } of waiting.splice(0)) reject(error);
  });
  thread.unref();
  return async ({ path, text, formatted }) => {
    if (formatted) return text;
    if (failure) throw failure;
    thread.ref();
    thread.postMessage({ path, text });
    return new Promise((resolve, reject) => waiting.push({ resolve, reject }));
  };
}

/** Prettier has a thread of its own, which gets ready while the specs are read. Calls queue up there. */
export function startFormatter(): Format {
  return (format ??= inNewThread());
}
