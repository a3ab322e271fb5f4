import fc from "fast-check";
import { expect, test } from "vitest";
import { jsonTree } from "../../../generators/spec/json-tree.ts";
import { MAX_DEPTH, parseSource } from "../../../generators/spec/parse.ts";
import { Problems } from "../../../generators/spec/problems.ts";

const plain = (tree) =>
  JSON.stringify(tree, (key, value) => {
    if (key === "source") return undefined;
    return value instanceof Map ? [...value] : typeof value === "bigint" ? `${value}n` : value;
  });

/** A comment makes it no JSON. */
const asYaml = (text) => parseSource({ path: "a", text: `${text} # yaml` }, new Problems());

test("the shortcut for JSON gives the values and places that the YAML parser does", () => {
  const objects = fc.dictionary(fc.string({ unit: "grapheme" }), fc.jsonValue({ maxDepth: 3 }));
  const texts = fc
    .sample(objects, { numRuns: 300, seed: Number(process.env.SEED ?? 2026) })
    .map((value, index) => JSON.stringify(value, undefined, index % 3));
  texts.push('{"a": [-0, 1.10, 1e2, 1e400, 9007199254740993, "\\ud83d\\ude00\\/"], "<<": {}}');
  for (const text of texts)
    expect(plain(jsonTree({ path: "a", text }, MAX_DEPTH)), text).toBe(plain(asYaml(text)));
});

test.each([
  ['{"a": 1, "a": 2}', "duplicate-key"],
  [`{"a": ${"[".repeat(300)}${"]".repeat(300)}}`, "too-large"],
])("a fault is still reported", (text, code) => {
  const problems = new Problems();
  parseSource({ path: "a", text }, problems);
  expect(problems.all.map((problem) => problem.code)).toEqual([code]);
});
