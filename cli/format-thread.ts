// Runs prettier for formatter.ts.

import { parentPort } from "node:worker_threads";
import { formatted } from "../generators/plan/format.ts";

/** Formatting this has the engine compile most of what generated code needs of prettier. */
const SAMPLE = `import { a, type B } from "c";
/** d */
export interface E extends B { readonly f: { g?: string | null; h: B[] } }
export type I = a.J<200, B> | Exclude<B, "k">;
const L: B = { m: [a(1)], n: a satisfies B, o: (p) => \`\${p}\` + "q" };
export function r(s: unknown): unknown {
  const t = new a.U(s["v"]);
  for (let w = 0; w < 1 && !t; w++) if (t !== null) t.x = t ? 1 : 2; else return t;
}`;

let queue: Promise<unknown> = formatted({ path: "sample.ts", text: SAMPLE });

parentPort?.on("message", (job: Parameters<typeof formatted>[0]) => {
  // A failure is a fault in Whelk, and ends the thread with its error.
  queue = queue.then(() => formatted(job)).then((text) => parentPort?.postMessage(text));
});
