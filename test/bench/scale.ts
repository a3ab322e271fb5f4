// How a server's costs grow with its routes, and with a body.

import assert from "node:assert/strict";
import { fixture } from "../support/project.ts";
import { built, compare, heading, median, row, startPinned } from "./measure.ts";
import { manyRoutes, pathOf } from "./routes.ts";
import { rival } from "./contenders.ts";
import { WORKLOADS } from "./workloads.ts";

const ROUTES = 1000;
const LAST = { request: `GET ${pathOf(ROUTES - 1)}/7` };

const startWhelk = (project) => startPinned(project, process.execPath, ["dist/server.js"]);

async function millisecondsToAnswer(start) {
  const before = performance.now();
  const server = await start();
  const { body } = await server.send(LAST.request);
  const took = performance.now() - before;
  assert.deepEqual(body, { id: 7, name: "Ada" });
  await server.stop();
  return took;
}

/** The cost of a request to the second server, as a multiple of one to the first. */
async function costRatio(startPair, workload, timing) {
  const { ratio } = await compare(startPair, workload, timing);
  return ratio.toFixed(2);
}

export async function scale(timing) {
  const [many, lone, bench] = await Promise.all(
    [manyRoutes(0, ROUTES), manyRoutes(ROUTES - 1, ROUTES), fixture("bench")].map((one) =>
      built(one),
    ),
  );
  heading("Measure", "Ratio");
  row(
    "The last of 1,000 routes, to a lone one",
    await costRatio(() => Promise.all([lone, many].map(startWhelk)), LAST, timing),
  );

  const starts = [];
  for (let round = 0; round < timing.rounds; round++) {
    starts.push([
      await millisecondsToAnswer(() => startWhelk(many)),
      await millisecondsToAnswer(() =>
        startPinned(many, process.execPath, [rival("fastify-routes")], { ROUTES }),
      ),
    ]);
  }
  const [own, other] = [0, 1].map((side) => median(starts.map((pair) => pair[side])).toFixed(0));
  row(
    `Start to first answer with 1,000 routes, to Fastify's (${own} ms to ${other} ms)`,
    median(starts.map(([one, two]) => one / two)).toFixed(2),
  );

  const startFastify = (project) => startPinned(project, process.execPath, [rival("fastify")]);
  for (const [name, start, few] of [
    ["Whelk", startWhelk, 16],
    ["Whelk", startWhelk, 40],
    ["Fastify", startFastify, 40],
  ]) {
    const sized = async (times) =>
      Object.assign(await start(bench), {
        workload: { ...WORKLOADS.union, json: Array(times).fill(WORKLOADS.union.json).flat() },
      });
    const size = (times) =>
      `${Math.round((times * JSON.stringify(WORKLOADS.union.json).length) / 1024)} KiB`;
    row(
      `${name}: a body of ${size(10 * few)}, to one of ${size(few)}`,
      await costRatio(() => Promise.all([few, 10 * few].map(sized)), undefined, timing),
    );
  }
}
