// Each server beside Fastify, on each workload.

import assert from "node:assert/strict";
import { fixture, ROOT } from "../support/project.ts";
import { tool } from "../support/tools.ts";
import { built, compare, heading, row, startPinned } from "./measure.ts";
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

/** A server and Fastify, once they have given equal answers. */
async function startPair(project, { command, file, base = process.execPath }, workload) {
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
  return [server, fastify];
}

export async function servers(options) {
  const project = await built(fixture("bench"));
  heading(
    "Server",
    "Workload",
    "Ratio to Fastify",
    "Range",
    "p99 ms, and Fastify's",
    "Peak MiB, and Fastify's",
  );
  for (const name of options.servers?.split(",") ?? Object.keys(SERVERS)) {
    for (const load of options.workloads?.split(",") ?? Object.keys(WORKLOADS)) {
      const { ratio, spread, p99, memory } = await compare(
        () => startPair(project, SERVERS[name], WORKLOADS[load]),
        WORKLOADS[load],
        options,
      );
      row(
        name,
        load,
        ratio.toFixed(2),
        spread.map((one) => one.toFixed(2)).join(" to "),
        p99.map((one) => one.toFixed(1)).join(" / "),
        memory.map((one) => one.toFixed(0)).join(" / "),
      );
    }
  }
}
