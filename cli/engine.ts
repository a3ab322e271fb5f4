// In a run of a second or so, V8's optimizing compiler costs more than it gains.

import { setFlagsFromString } from "node:v8";

/** After this long, it is likely to pay. */
const SHORT_MS = 1500;

/** Tunes the engine for a short run. Call the result now and then, in case the run is long after all. */
export function expectShortRun(): () => void {
  let deadline = performance.now() + SHORT_MS;
  setFlagsFromString("--no-opt --semi-space-growth-factor=16");
  return () => {
    if (performance.now() < deadline) return;
    deadline = Infinity;
    setFlagsFromString("--opt");
  };
}
