// Imports each OpenAPI document of a folder, and holds the server against it. Usage: FOLDER [NAME…]

import fs from "node:fs";
import path from "node:path";
import { compareVerdicts, harnessOf, outlineDifferences, sourceAt } from "../support/imported.ts";
import { compareValues } from "../support/imported-values.ts";
import { mustRun, project, ROOT, SCRATCH, WHELK } from "../support/project.ts";
import { start } from "../support/server.ts";

process.on("exit", () => fs.rmSync(SCRATCH, { recursive: true, force: true }));

const [folder, ...only] = process.argv.slice(2);
const files = fs
  .readdirSync(folder)
  .filter((name) => only.length === 0 || only.includes(name))
  .map((name) => [
    name,
    path.resolve(folder, /\.(?:ya?ml|json)$/.test(name) ? name : `${name}/openapi.yaml`),
  ])
  .filter(([, file]) => fs.existsSync(file));

async function check(name, file) {
  const copy = project();
  const { differences } = JSON.parse(
    (await mustRun(process.execPath, [WHELK, "import", file, "--json"], { cwd: copy.dir })).stdout,
  );
  await copy.generate();
  const compiling = mustRun(
    process.execPath,
    [`${ROOT}node_modules/typescript/bin/tsc`, "-p", "tsconfig.build.json"],
    { cwd: copy.dir },
  );
  const source = await sourceAt(file);
  const outline = outlineDifferences(source, copy.document);
  const compare = async () => {
    const harness = await harnessOf(source, differences, copy);
    const verdicts = await compareVerdicts(source, harness, Number(process.env.SEED ?? 1));
    return { ...verdicts, ...(await compareValues(source, harness)) };
  };
  const [tally] = await Promise.all([compare(), compiling]);
  const { valid, invalid, disagreements, requests, responses, refused, changed, unbuilt } = tally;
  const server = await start(copy, { args: ["dist/server.js"] });
  const { status } = await server.send("GET /openapi.json");
  await server.stop();
  const reported = ["not-enforced", "read-otherwise", "not-imported"].map(
    (code) => differences.filter((one) => one.code === code).length,
  );
  const operations = Object.values(copy.document.paths).flatMap(Object.keys).length;
  console.log(
    `| ${[name, operations, ...reported, outline.length, valid, invalid, disagreements.length, requests, responses, refused.length, changed.length, unbuilt.length].join(" | ")} |`,
  );
  return [
    ...outline,
    ...disagreements,
    ...refused,
    ...changed,
    ...(status === 200 ? [] : [`the server answers ${status}`]),
  ];
}

console.log(
  "| Document | Operations | Not enforced | Read otherwise | Not imported | Outline differs | Valid values | Invalid values | Verdicts differ | Requests | Responses | Refused | Changed | Not built |",
);
let failed = 0;
for (const [name, file] of files) {
  const faults = await check(name, file).catch((error) => [
    `${name}: ${error.message.slice(0, 3000)}`,
  ]);
  for (const fault of faults.slice(0, 8)) console.log(`    ${fault}`);
  if (faults.length > 0) failed++;
}
console.log(`import: ${files.length - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 || files.length === 0 ? 1 : 0;
