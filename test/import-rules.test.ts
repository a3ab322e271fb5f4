import path from "node:path";
import { expect, test } from "vitest";
import { graphOf, importViolations } from "./support/import-rules.ts";

function violationsOf(file: string, target: string): string[] {
  const specifier = `./${path.posix.relative(path.posix.dirname(file), target)}`;
  return importViolations(graphOf({ [file]: `import { a } from "${specifier}";` }));
}

test.each([
  ["runtime/http/a.ts", "generators/spec/b.ts", "later layer"],
  ["generators/output.ts", "generators/model/b.ts", "later layer"],
  ["generators/spec/a.ts", "generators/model/b.ts", "later layer"],
  ["generators/model/a.ts", "generators/emit/code/b.ts", "later layer"],
  ["generators/emit/types/a.ts", "generators/plan/b.ts", "later layer"],
  ["generators/plan/a.ts", "generators/tools/crud/b.ts", "later layer"],
  ["generators/tools/crud/a.ts", "cli/b.ts", "later layer"],
  ["cli/a.ts", "test/support/b.ts", "only source files"],
  ["generators/emit/client/a.ts", "generators/emit/server/b.ts", "emitters share"],
  ["generators/emit/code/a.ts", "generators/emit/server/b.ts", "emitters share"],
  ["runtime/core/a.ts", "runtime/middleware/cors.ts", "runtime/core/ imports only"],
  ["runtime/core/a.ts", "runtime/http/body.ts", "runtime/core/ imports only"],
])("%s may not import %s", (file, target, rule) => {
  expect(violationsOf(file, target)).toEqual([expect.stringContaining(rule)]);
});

test.each([
  ["generators/plan/a.ts", "generators/spec/b.ts"],
  ["generators/emit/client/a.ts", "generators/emit/code/types/b.ts"],
  ["generators/generate.ts", "generators/emit/server/b.ts"],
  ["runtime/core/a.ts", "runtime/http/router.ts"],
])("%s may import %s", (file, target) => {
  expect(violationsOf(file, target)).toEqual([]);
});

test.each([
  'import { a } from "./a.ts";',
  'import type { A } from "./a.ts";',
  'export { a } from "./a.ts";',
  'const load = () => import("./a.ts");',
])("a cycle is found through: %s", (closing) => {
  const sources = {
    "cli/a.ts": 'import "./b.ts";',
    "cli/b.ts": 'import "./c.ts";',
    "cli/c.ts": closing,
  };
  expect(importViolations(graphOf(sources))).toEqual([
    "Import cycle: cli/a.ts -> cli/b.ts -> cli/c.ts -> cli/a.ts",
  ]);
});
