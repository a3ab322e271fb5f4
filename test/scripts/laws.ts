// Tries the laws of unions and of `whelk diff` on many cases. Usage: laws.ts [CASES] [SEED] [unions|diff]

import fs from "node:fs";
import { diffLaw, unionLaws } from "../support/laws/laws.ts";
import { SCRATCH } from "../support/project.ts";

process.on("exit", () => fs.rmSync(SCRATCH, { recursive: true, force: true }));

const [wanted = 100_000, firstSeed = 1, only] = process.argv.slice(2);
const RUNS = { unions: (seed) => unionLaws(seed, 200, 60), diff: (seed) => diffLaw(seed, 400, 40) };

for (const [name, run] of Object.entries(RUNS).filter(([one]) => !only || one === only)) {
  const total = { cases: 0, broken: 0 };
  for (let seed = Number(firstSeed); total.cases < Number(wanted); seed++) {
    const { broken, ...counts } = await run(seed);
    for (const [key, count] of Object.entries({ ...counts, broken: broken.length }))
      if (typeof count === "number") total[key] = (total[key] ?? 0) + count;
    const shortest = broken.map((one) => JSON.stringify(one)).sort((a, b) => a.length - b.length);
    for (const text of shortest.slice(0, 8)) console.log(`seed ${seed}: ${text}`);
  }
  console.log(name, total);
  if (total.broken > 0) process.exitCode = 1;
}
