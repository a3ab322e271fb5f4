// What unions cost: a list with a discriminator, and overlapping members nested ten deep.

import { api } from "../support/project.ts";
import { built, compare, heading, row, startPinned } from "./measure.ts";
import { WORKLOADS } from "./workloads.ts";

const object = (properties) => `{ type: object, properties: { ${properties} } }`;
const CHILDREN = "children: { type: array, items: node }";

const SPEC = `schemas:
  card: ${object("kind: { const: card }, number: string, month: integer")}
  bank: ${object("kind: { const: bank }, iban: string")}
  cash: ${object("kind: { const: cash }, amount: number")}
  payments: { type: array, items: { oneOf: [card, bank, cash], discriminator: kind } }
  node: { anyOf: [${object(`${CHILDREN}, a: integer`)}, ${object(`${CHILDREN}, b: integer`)}] }
endpoints:
  pay: { route: POST /payments, request: payments, response: payments }
  tree: { route: POST /tree, request: node, response: node }`;

const echo = "({ body }) => body";
const project = () => api({ spec: SPEC, handlers: { pay: echo, tree: echo } });

/** `width` chains, each ten unions deep. Only the very last value is `last`. */
function treeOf(width, last) {
  const chain = (depth, end) =>
    depth === 0
      ? { children: [], a: end, b: end }
      : { children: [chain(depth - 1, end)], a: 1, b: 2 };
  const children = Array.from({ length: width }, (_, at) => chain(8, at < width - 1 ? 1 : last));
  return { children, a: 1, b: 2 };
}

export async function unions({ baseline, ...timing }) {
  const own = await built(project());
  const start = async (folder, workload) =>
    Object.assign(await startPinned(folder, process.execPath, ["dist/server.js"]), { workload });
  const measure = async (name, ...pair) => {
    const startPair = () => Promise.all(pair.map((one) => start(...one)));
    row(name, (await compare(startPair, undefined, timing)).ratio.toFixed(2));
  };
  heading("Measure", "Ratio");
  if (baseline) {
    const json = Array.from({ length: 100 }, (_, at) => WORKLOADS.union.json[at % 3]);
    const list = { request: "POST /payments", json };
    const name = "100 discriminated members: requests, to the baseline's";
    await measure(name, [own, list], [await built(project(), baseline), list]);
  }
  for (const [verb, last, status] of [
    ["answered", 1],
    ["refused", "x", 400],
  ]) {
    const sized = (width) => [own, { request: "POST /tree", json: treeOf(width, last), status }];
    await measure(`Ten deep, ${verb}: the cost of a body ten times as large`, sized(4), sized(40));
  }
}
