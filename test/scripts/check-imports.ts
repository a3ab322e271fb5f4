// Part of `npm run lint`: fails on an import cycle, or on an import against the direction of the layers.

import { fileURLToPath } from "node:url";
import { graphOf, importViolations, readSources } from "../support/import-rules.ts";

const root = fileURLToPath(new URL("../..", import.meta.url));
const violations = importViolations(graphOf(readSources(root)));
for (const violation of violations) console.error(violation);
process.exitCode = violations.length > 0 ? 1 : 0;
