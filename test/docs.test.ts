import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { editorSchemas } from "../generators/emit/editor/editor-schemas.ts";
import { CATALOGUE } from "../generators/spec/problems.ts";
import { PAGES } from "./support/docs.ts";
import { ROOT } from "./support/project.ts";

/** Each key that the editor describes, as the list of keys that leads to it. */
function keyPaths(schema, above = []) {
  if (typeof schema !== "object" || schema === null) return [];
  const { properties = {}, ...rest } = schema;
  return [
    ...Object.entries(properties).flatMap(([key, about]) => [
      ...(about.description ? [[...above, key]] : []),
      ...keyPaths(about, [...above, key]),
    ]),
    ...Object.values(rest).flatMap((part) => keyPaths(part, above)),
  ];
}

/** The sections of the pages, each with the code in its prose, and all the words of its code. */
const SECTIONS = Object.values(PAGES)
  .flatMap((text) => text.split(/^(?=##+ )/m))
  .map((text) => {
    const examples = text.match(/^```.*?^```/gms) ?? [];
    const spans = text.replace(/^```.*?^```/gms, "").match(/`[^`\n]+`/g) ?? [];
    const wordsOf = (texts) => new Set(texts.join(" ").match(/[\w$-]+/g));
    return {
      named: wordsOf(spans),
      context: wordsOf([...spans, ...examples]),
    };
  });

/** Many mappings have a key such as `path`, so it counts only in a section that names its mapping. */
function isDocumented(keys) {
  const [key, parent] = keys.toReversed();
  return SECTIONS.some(({ named, context }) => named.has(key) && (!parent || context.has(parent)));
}

test("each key is documented, in a section about the mapping that it belongs to", () => {
  const paths = editorSchemas().flatMap(({ text }) => keyPaths(JSON.parse(text)));
  expect(paths).toContainEqual(["server", "timeouts", "drain"]);
  expect(
    [
      ["cors", "origins"],
      ["cors", "drain"],
    ].map(isDocumented),
  ).toEqual([true, false]);
  expect(paths.filter((keys) => !isDocumented(keys)).map((keys) => keys.join("."))).toEqual([]);
});

test("the diagnostics page has each code, and no other", () => {
  const listed = [...PAGES["docs/diagnostics.md"].matchAll(/^\| `([a-z-]+)`/gm)].map(
    ([, code]) => code,
  );
  expect(listed.sort()).toEqual(Object.keys(CATALOGUE).sort());
});

test("each link leads somewhere", () => {
  const anchorsOf = (text) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = Object.entries(PAGES).flatMap(([page, text]) =>
    [...text.matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
      const target = file ? path.posix.join(path.dirname(page), file) : page;
      return anchor
        ? !anchorsOf(PAGES[target] ?? "").includes(anchor)
        : !fs.existsSync(ROOT + target);
    }),
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});
