// `whelk generate` beside orval, on the same documents. Runs take turns, and each figure is a median.

import fs from "node:fs";
import path from "node:path";
import { mustRun, project, WHELK } from "../support/project.ts";
import { tool } from "../support/tools.ts";
import { heading, median, row } from "./measure.ts";
import { manyRoutes } from "./routes.ts";

async function timed({ dir }, command, ...args) {
  const before = performance.now();
  const { stdout, stderr } = await mustRun("/usr/bin/time", ["-f", "%M", command, ...args], {
    cwd: dir,
  });
  return {
    seconds: (performance.now() - before) / 1000,
    mebibytes: Number(stderr.trim().split("\n").at(-1)) / 1024,
    stdout,
  };
}

function clear(copy, ...folders) {
  for (const folder of folders) fs.rmSync(copy.path(folder), { recursive: true, force: true });
  return copy;
}

/** `says` is what the run must print, as proof that it did its job. */
async function generate(copy, says) {
  const result = await timed(copy, process.execPath, WHELK, "generate");
  if (!result.stdout.includes(says)) throw new Error(`No "${says}" in ${result.stdout}`);
  return result;
}

const fromNothing = (copy) => generate(clear(copy, "src", ".whelk"), "created");

/** The endpoint is in the largest resource. Its checks, its types and the document all change. */
function afterChange(copy, round) {
  const spec = copy
    .read("resources/guilds.yaml")
    .replace(/with_counts\d*:/, `with_counts${round}:`);
  return generate(
    copy.write({ "resources/guilds.yaml": spec }),
    "updated src/generated/resources/guilds.ts",
  );
}

async function besideOrval(file, runs, rounds) {
  const config = {
    api: { input: file, output: { client: "hono", mode: "split", target: "out/api.ts" } },
  };
  const [ours, theirs] = [
    project(),
    project({ "orval.config.mjs": `export default ${JSON.stringify(config)};` }),
  ];
  await mustRun(process.execPath, [WHELK, "import", file], { cwd: ours.dir });
  const orval = () => timed(clear(theirs, "out"), tool("node"), tool("orval"));
  const results = Object.fromEntries(["orval", ...Object.keys(runs)].map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, run] of Object.entries({ orval, ...runs }))
      results[name].push(await run(ours, round));
  }
  const typical = (name, key) => median(results[name].map((result) => result[key]));
  for (const name of Object.keys(results)) {
    const seconds = typical(name, "seconds");
    row(
      path.basename(file),
      name,
      (seconds / typical("orval", "seconds")).toFixed(2),
      seconds.toFixed(2),
      typical(name, "mebibytes").toFixed(0),
    );
  }
}

export async function generator({ documents, rounds }) {
  if (!documents)
    throw new Error("Give --documents a folder with discord.json and realworld-conduit.yaml");
  heading("Document", "Run", "Ratio to orval", "Seconds", "Peak MiB");
  const unchanged = (copy) => generate(copy, "Everything is up to date");
  await besideOrval(
    path.resolve(documents, "discord.json"),
    { "from nothing": fromNothing, "one endpoint changed": afterChange, "no change": unchanged },
    rounds,
  );
  await besideOrval(
    path.resolve(documents, "realworld-conduit.yaml"),
    { "from nothing": fromNothing },
    3 * rounds,
  );
  const [few, many] = [manyRoutes(0, 300), manyRoutes(0, 3000)];
  const times = [(await fromNothing(few)).seconds, (await fromNothing(many)).seconds];
  row("3,000 endpoints, to 300", (times[1] / times[0]).toFixed(1));
}
