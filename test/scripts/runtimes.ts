// Replays the conformance cases through `fetch` and on other runtimes. Usage: runtimes.ts FOLDER

import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { mustRun, project, ROOT, SCRATCH } from "../support/project.ts";
import { start } from "../support/server.ts";
import { tool } from "../support/tools.ts";

process.on("exit", () => fs.rmSync(SCRATCH, { recursive: true, force: true }));

const folder = path.resolve(process.argv[2]);
const { readCases, replay } = await import(pathToFileURL(path.join(folder, "harness.mjs")).href);

const app = `import { createApp } from "./dist/generated/app.js";
const { fetch } = createApp();
const say = (port) => console.log("Listening on http://127.0.0.1:" + port);
`;
const copy = project({
  "on-node.js": `${app}import { serve } from "@hono/node-server";
    serve({ fetch, hostname: "127.0.0.1", port: 0, overrideGlobalObjects: false }, ({ port }) => say(port));`,
  "on-bun.js": `${app}say(Bun.serve({ fetch, hostname: "127.0.0.1", port: 0 }).port);`,
  "on-deno.js": `${app}Deno.serve({ hostname: "127.0.0.1", port: 0, onListen: ({ port }) => say(port) }, fetch);`,
});
fs.cpSync(path.join(folder, "project"), copy.dir, { recursive: true });
await mustRun("chmod", ["-R", "u+w", copy.dir]);
await copy.generate();
await mustRun(
  process.execPath,
  [`${ROOT}node_modules/typescript/bin/tsc`, "-p", "tsconfig.build.json"],
  { cwd: copy.dir },
);

const WAYS = {
  "fetch on this Node": [process.execPath, "on-node.js"],
  "listen on Node 24": [tool("node"), "src/server.ts"],
  "listen on Bun": [tool("bun"), "src/server.ts"],
  "fetch on Bun": [tool("bun"), "on-bun.js"],
  "fetch on Deno": [tool("deno"), "run", "--allow-all", "--node-modules-dir=manual", "on-deno.js"],
};

for (const [way, [command, ...args]] of Object.entries(WAYS)) {
  console.log(way);
  const server = await start(copy, {
    command,
    args,
    env: { DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" },
  });
  if (!(await replay(server.port, readCases(path.join(folder, "cases.jsonl")))))
    process.exitCode = 1;
  await server.stop("SIGKILL");
}
