import { rmSync } from "node:fs";
import { SCRATCH } from "./project.ts";

/** Gives the teardown. */
export default function setup() {
  return () => rmSync(SCRATCH, { recursive: true, force: true });
}
