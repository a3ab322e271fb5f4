// A large project has a cache, on which no result may depend.

import fc from "fast-check";
import { check, format } from "prettier";
import { beforeAll, expect, test } from "vitest";
import { JsonPrinter } from "../../generators/emit/code/json.ts";
import { api } from "../support/project.ts";

const SPEC = "resources/api.yaml";
const CACHE = ".whelk/cache";

let base;
beforeAll(async () => {
  const numbers = [...Array(12).keys()];
  const schemas = numbers.map(
    (n) =>
      `item${n}: { type: object, description: ${"word ".repeat(600)}, properties: { size: { type: integer, maximum: ${n}, nullable: true, required: false } } }\n`,
  );
  const endpoints = numbers.map(
    (n) =>
      `  call${n}: { route: POST /${n}, request: item${n}, response: { type: array, items: item${n} } }\n`,
  );
  base = await api({
    spec: `endpoints:\n${endpoints.join("")}  silent: { route: /silent }\n`,
    files: { "schemas/items.yaml": schemas.join("") },
  }).generate();
});

test("after each change, the output is that of a run from nothing", async () => {
  const copy = base.copy();
  expect(copy.read(".whelk/.gitignore")).toBe("*\n");
  for (const [file, from, to] of [
    [SPEC, "POST /3,", "POST /3, parameters: { query: { q: string } },"],
    ["schemas/items.yaml", "maximum: 5", "enum: [1, 2]"],
    [SPEC, "call0: { route: POST /0, request: item0", "call0: { route: POST /0, request: item1"],
  ]) {
    await copy.edit(file, from, to).generate();
    const fresh = await copy.copy().remove("src/generated").remove(".whelk").generate();
    expect(copy.contents("src/generated")).toEqual(fresh.contents("src/generated"));
  }
  for (const file of ["schemas.ts", "schemas.types.ts", "resources/api.ts", "openapi.json"])
    expect(
      await check(copy.read(`src/generated/${file}`), { filepath: file, printWidth: 100 }),
    ).toBe(true);
});

test("a run with no change writes nothing, and repeats the warnings", async () => {
  const before = base.state();
  expect(await base.whelk("generate")).toEqual({
    code: 0,
    stdout: "Everything is up to date.\n",
    stderr: expect.stringMatching(/^resources\/api.yaml:14:3 warning no-response.*\n.*silent/),
  });
  expect(base.state()).toEqual(before);
});

test.each([
  [
    "an edited file",
    (copy) => copy.edit("src/generated/schemas.ts", "maximum(3)", "x"),
    "edited-file",
  ],
  [
    "a missing file",
    (copy) => copy.remove("src/generated/schemas.ts"),
    "created src/generated/schemas.ts",
  ],
  [
    "a missing stub",
    (copy) => copy.remove("src/handlers/api/call1.ts"),
    "created src/handlers/api/call1.ts",
  ],
  [
    "an orphan",
    (copy) => copy.write({ "src/handlers/api/old.ts": "export const handler = 1;" }),
    "orphaned",
  ],
  [
    "a new overlay",
    (copy) => copy.write({ "conf/whelk_test.yaml": "inhale_response: false" }),
    "updated",
  ],
  [
    "a damaged cache",
    (copy) => copy.write({ [CACHE]: copy.read(CACHE).slice(0, 5000) }),
    "up to date",
  ],
])("%s is noticed", async (_, change, told) => {
  const { stdout, stderr } = await change(base.copy()).whelk("generate");
  expect(stdout + stderr).toContain(told);
});

test("JSON is printed as prettier would have it", async () => {
  const text = fc.oneof(fc.string({ maxLength: 40 }), fc.constant("日本語".repeat(6)));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      text,
      fc.constant(null),
      fc.array(fc.integer(), { maxLength: 30, size: "max" }),
      fc.array(tie("value"), { maxLength: 4 }),
      fc.dictionary(text, tie("value"), { maxKeys: 3 }),
    ),
  }));
  const prints = fc.asyncProperty(value, async (field) => {
    const pretty = await format(JSON.stringify({ field }, undefined, 1), {
      parser: "json",
      printWidth: 100,
    });
    expect(new JsonPrinter().expanded({ field })).toBe(pretty);
  });
  await fc.assert(prints, { seed: Number(process.env.SEED ?? 1), numRuns: 300 });
});
