// Replaces each expected/ folder of fixtures/golden with what Whelk now generates.

import fs from "node:fs";
import { expectedFolder, generateGolden, GOLDEN_PROJECTS } from "../support/golden.ts";
import { SCRATCH } from "../support/project.ts";

process.on("exit", () => fs.rmSync(SCRATCH, { recursive: true, force: true }));

for (const name of GOLDEN_PROJECTS) {
  const { files } = await generateGolden(name);
  const expected = expectedFolder(name);
  fs.rmSync(expected.dir, { recursive: true, force: true });
  expected.write(files);
  console.log(`fixtures/golden/${name}/expected: ${Object.keys(files).length} files`);
}
