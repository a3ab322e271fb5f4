import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { Format } from "../generators/plan/format.ts";

let worker: Worker | undefined;

/** Prettier has a thread of its own, which gets ready while the specs are read. Await each call before the next. */
export function startFormatter(): Format {
  if (!worker) {
    worker = new Worker(new URL("format-thread.js", import.meta.url));
    worker.on("error", () => (worker = undefined)).unref();
  }
  const thread = worker;
  return async ({ path, text, formatted }) => {
    if (formatted) return text;
    thread.ref();
    thread.postMessage({ path, text });
    const [result] = (await once(thread, "message")) as [string];
    thread.unref();
    return result;
  };
}
