import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { editorSchemas } from "../generators/emit/editor/editor-schemas.ts";
import { CATALOGUE } from "../generators/spec/problems.ts";
import { PAGES } from "./support/docs.ts";
import { ROOT } from "./support/project.ts";

const ALL = Object.values(PAGES).join("\n");

test("each key is documented", () => {
  const keys = new Set();
  for (const { text } of editorSchemas()) {
    JSON.parse(text, (name, value) => {
      if (name === "properties")
        for (const [key, about] of Object.entries(value)) if (about?.description) keys.add(key);
      return value;
    });
  }
  expect(keys.size).toBeGreaterThan(80);
  expect([...keys].filter((key) => !ALL.includes(`\`${key}\``))).toEqual([]);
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
