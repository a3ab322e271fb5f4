// Each folder of fixtures/problems is a project, with what Whelk says of it in expected.txt.

import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { fixture, project, ROOT } from "../../support/project.ts";

const PROBLEMS = path.join(ROOT, "fixtures/problems");

test.each(fs.readdirSync(PROBLEMS))("%s", async (name) => {
  const copy = fixture(`problems/${name}`);
  const before = copy.state();
  const { code, stdout, stderr } = await copy.whelk("generate");
  expect([code, stdout, copy.state()]).toEqual([1, "", before]);
  await expect(stderr).toMatchFileSnapshot(path.join(PROBLEMS, name, "expected.txt"));
});

test("files that are too large, too deep or no text are refused", async () => {
  const levels = Array.from(
    { length: 30 },
    (_, at) => `x-${at + 1}: &a${at + 1} [*a${at}, *a${at}]\n`,
  );
  const folder = project({
    "whelk_config.yml": "resources: auto\n",
    "resources/aliases.yaml": `x-0: &a0 [1]\n${levels.join("")}`,
    "resources/binary.yaml": Buffer.from([0x50, 0x4b, 3, 4, 0, 0, 0xff]),
    "resources/deep.yaml": `x-a: ${"[".repeat(100_000)}`,
    "resources/large.yaml": "#".repeat(20 * 2 ** 20 + 1),
  });
  fs.symlinkSync("nowhere", folder.path("resources/link.yaml"));
  const { problems } = JSON.parse((await folder.whelk("generate", "--json")).stdout);
  expect(problems.map(({ file, code }) => `${file} ${code}`)).toEqual([
    "resources/aliases.yaml too-large",
    "resources/binary.yaml bad-encoding",
    "resources/deep.yaml too-large",
    "resources/large.yaml too-large",
    "resources/link.yaml cannot-read",
  ]);
});
