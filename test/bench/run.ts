// Measures a generated server beside Fastify. docs/performance.md has the method and the figures.

import assert from "node:assert/strict";
import fs from "node:fs";
import { parseArgs } from "node:util";
import { fixture, mustRun, ROOT, SCRATCH } from "../support/project.ts";
import { compare, startPinned } from "./measure.ts";
import { WORKLOADS } from "./workloads.ts";

process.on("exit", () => fs.rmSync(SCRATCH, { recursive: true, force: true }));

const { values } = parseArgs({
  options: {
    workloads: { type: "string", default: "get,post,list" },
    rounds: { type: "string", default: "5" },
    seconds: { type: "string", default: "3" },
  },
});
const timing = { rounds: Number(values.rounds), seconds: Number(values.seconds) };

const project = await fixture("bench").generate();
await mustRun(
  process.execPath,
  [`${ROOT}node_modules/typescript/bin/tsc`, "-p", "tsconfig.build.json"],
  { cwd: project.dir },
);

for (const name of values.workloads.split(",")) {
  const workload = WORKLOADS[name];
  const servers = await Promise.all(
    ["dist/server.js", `${ROOT}test/bench/rivals/fastify.js`].map((file) =>
      startPinned(project, process.execPath, [file]),
    ),
  );
  const [own, other] = await Promise.all(
    servers.map((server) => server.send(workload.request, workload)),
  );
  assert.deepEqual([own.status, other.status], [workload.status ?? 200, workload.status ?? 200]);
  if (!workload.status) assert.deepEqual(own.body, other.body);
  const { ratio, spread } = await compare(...servers, workload, timing);
  console.log(
    `${name.padEnd(8)} ${ratio.toFixed(2)}x Fastify (${spread.map((one) => one.toFixed(2)).join(" to ")})`,
  );
  await Promise.all(servers.map((server) => server.stop()));
}
