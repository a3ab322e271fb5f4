// `npm test`: runs test/*.test.ts. Neither Node 20 nor the shell of Windows expands such a pattern.

import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";

const files = (existsSync("test") ? readdirSync("test") : [])
  .filter((name) => name.endsWith(".test.ts") && !name.startsWith("."))
  .map((name) => `test/${name}`);

if (files.length === 0) {
  console.error("No file matches test/*.test.ts");
  process.exit(1);
}

const { status, error } = spawnSync(
  process.execPath,
  [...process.execArgv, "--test", ...process.argv.slice(2), ...files],
  // No test may meet the settings of another mode.
  { stdio: "inherit", env: { ...process.env, WHELK_ENV: "test" } },
);
if (error) throw error;
process.exitCode = status ?? 1;
