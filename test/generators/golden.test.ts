import { expect, test } from "vitest";
import { expectedFolder, generateGolden, GOLDEN_PROJECTS } from "../support/golden.ts";

const ADVICE = 'If the change is intended, run "npm run golden:update"';

test.each(GOLDEN_PROJECTS)("%s gives its expected files, and they compile", async (name) => {
  const { copy, files } = await generateGolden(name);
  const expected = expectedFolder(name).contents();
  expect(Object.keys(files), ADVICE).toEqual(Object.keys(expected));
  for (const [file, text] of Object.entries(files))
    expect.soft(text, `${file}. ${ADVICE}`).toBe(expected[file]);
  expect(copy.typeErrors()).toEqual([]);
});
