// Runs the JSON Schema Test Suite on generated validators. Usage: json-schema-suite.ts FOLDER

import fs from "node:fs";
import path from "node:path";
import { SCRATCH } from "../support/project.ts";
import { schemaApp } from "../support/schemas.ts";
import { Inexpressible, translate } from "./json-schema-to-whelk.ts";

process.on("exit", () => fs.rmSync(SCRATCH, { recursive: true, force: true }));

const [folder] = process.argv.slice(2);
const groups = fs
  .readdirSync(folder, { recursive: true })
  .filter((file) => file.endsWith(".json"))
  .sort()
  .flatMap((file) =>
    JSON.parse(fs.readFileSync(path.join(folder, file), "utf8")).map((group) => ({
      file,
      ...group,
    })),
  );

const skipped = new Map();
const skip = (why, count) => skipped.set(why, (skipped.get(why) ?? 0) + count);

const expressible = groups.flatMap((group) => {
  try {
    return [{ ...group, whelk: translate(group.schema) }];
  } catch (error) {
    if (!(error instanceof Inexpressible)) throw error;
    skip(error.message, group.tests.length);
    return [];
  }
});

const cases = Object.fromEntries(
  expressible.map(({ whelk }, index) => [`s${index}`, JSON.stringify(whelk)]),
);
const app = await schemaApp(cases, { config: { coerce: false } });

let [passed, failed] = [0, 0];
for (const [index, { file, description, tests }] of expressible.entries()) {
  for (const { description: about, data, valid } of tests) {
    const result = await app.take(`s${index}`, data);
    if ("value" in result === valid) passed++;
    else {
      failed++;
      console.log(
        `FAIL ${file}: ${description}: ${about}: ${JSON.stringify(data)} gave ${result.fault ?? "no fault"}`,
      );
    }
  }
}

for (const [why, count] of [...skipped].sort(([, one], [, other]) => other - one))
  console.log(`not run: ${String(count).padStart(3)} ${why}`);
console.log(`JSON Schema suite: ${passed} passed, ${failed} failed`);
process.exitCode = failed === 0 && passed > 0 ? 0 : 1;
