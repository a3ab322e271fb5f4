// Each server beside Fastify, on each workload.

import assert from "node:assert/strict";
import { fixture, ROOT } from "../support/project.ts";
import { tool } from "../support/tools.ts";
import { built, compare, peakMebibytes, row, startPinned } from "./measure.ts";
import { WORKLOADS } from "./workloads.ts";

export const rival = (name) => `${ROOT}test/bench/rivals/${name}.js`;

/** Fastify runs on `base`, or else on this Node. */
const SERVERS = {
  whelk: { command: process.execPath, file: "dist/server.js" },
  hono: { command: process.execPath, file: rival("hono") },
  limit: { command: process.execPath, file: rival("limit") },
  node24: { command: tool("node"), file: "dist/server.js", base: tool("node") },
  bun: { command: tool("bun"), file: "dist/server.js" },
  "bun-limit": { command: tool("bun"), file: rival("bun-limit") },
};

async function measure(project, { command, file, base = process.execPath }, workload, timing) {
  const fastify = await startPinned(project, base, [rival("fastify")]);
  const expected = await fastify.send(workload.request, workload);
  const server = await startPinned(project, command, [file], {
    STATUS: expected.status,
    BODY: expected.text,
  });
  const answer = await server.send(workload.request, workload);
  assert.deepEqual(
    [answer.status, expected.status],
    [workload.status ?? 200, workload.status ?? 200],
  );
  // Each has its own words for an error.
  if (!workload.status) assert.deepEqual(answer.body, expected.body);
  const result = await compare(server, fastify, workload, timing);
  const memory = [server, fastify].map((one) => peakMebibytes(one).toFixed(0));
  await Promise.all([server.stop(), fastify.stop()]);
  return { ...result, memory };
}

export async function servers(options) {
  const project = await built(fixture("bench"));
  row(
    "Server",
    "Workload",
    "Ratio to Fastify",
    "Range",
    "p99 ms, and Fastify's",
    "Peak MiB, and Fastify's",
  );
  for (const name of options.servers?.split(",") ?? Object.keys(SERVERS)) {
    for (const load of options.workloads?.split(",") ?? Object.keys(WORKLOADS)) {
      const { ratio, spread, p99, baseP99, memory } = await measure(
        project,
        SERVERS[name],
        WORKLOADS[load],
        options,
      );
      row(
        name,
        load,
        ratio.toFixed(2),
        spread.map((one) => one.toFixed(2)).join(" to "),
        `${p99.toFixed(1)} / ${baseP99.toFixed(1)}`,
        memory.join(" / "),
      );
    }
  }
}
