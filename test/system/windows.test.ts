// What differs on Windows, as far as another system can imitate it.

import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { library } from "../support/library.ts";
import { api, project, run, WHELK } from "../support/project.ts";

/** Runs the `test` script with no shell, and so with no pattern expanded. */
function runTests(folder, { args = [], env } = {}) {
  const [, ...words] = JSON.parse(folder.read("package.json")).scripts.test.split(" ");
  return run(process.execPath, [...words, ...args], { cwd: folder.dir, env });
}

test("npm test needs no shell, and gives the verdict of the tests", async () => {
  const testFile = (name, body) =>
    `import assert from "node:assert"; import { test } from "node:test"; test("${name}", () => ${body});`;
  const folder = await api({
    spec: "endpoints: { get: { route: /, response: string } }",
    files: {
      "test/a b.test.ts": testFile("good", `assert.equal(process.env.WHELK_ENV, "test")`),
      "test/bad.test.ts": testFile("bad", "assert.fail()"),
      "test/helper.ts": "throw new Error();",
    },
  }).generate();
  const all = await runTests(folder, { env: { WHELK_ENV: "deployment" } });
  expect(all).toMatchObject({ code: 1, stdout: expect.stringMatching(/pass 1\n. fail 1/) });
  expect((await runTests(folder, { args: ["--test-name-pattern=good"] })).code).toBe(0);
  expect(await runTests(folder.remove("test"))).toMatchObject({
    code: 1,
    stderr: "No file matches test/*.test.ts\n",
  });
});

test("tests pass though their database cannot be removed", async () => {
  const folder = (await library()).copy().write({
    "locked.cjs": `const fs = require("node:fs");
      const locked = (remove) => (path, options) => {
        if (!String(path).includes("whelk-db-")) return remove(path, options);
        throw Object.assign(new Error("Locked"), { code: "EBUSY" });
      };
      const rm = locked(fs.promises.rm);
      fs.promises.rm = async (...args) => rm(...args);
      fs.rmSync = locked(fs.rmSync);
      require("node:module").syncBuiltinESMExports();`,
  });
  const env = { NODE_OPTIONS: "--require ./locked.cjs", TMPDIR: project().dir };
  expect(await runTests(folder, { env })).toMatchObject({ code: 0 });
  expect(fs.readdirSync(env.TMPDIR).join()).toContain("whelk-db-");
});

describe("a file name that Windows reserves", () => {
  const reserved = () =>
    project({
      "conf/whelk_config.yaml": "resources: auto\nhooks: [NUL]\nservices: { lpt1: {} }\n",
      "resources/aux/items.yaml": `endpoints:
        con: { route: /a, response: string }
        console: { route: /b, response: string }
        com10: { route: /c, response: string }`,
    });
  const found = ({ stdout }) =>
    JSON.parse(stdout)
      .problems.map(({ code, message }) => `${code} ${message.split(" ")[0]}`)
      .sort();
  const NAMES = ['"NUL"', '"aux/items"', '"con"', '"lpt1"'];

  test("is a warning elsewhere", async () => {
    const folder = reserved();
    const result = await folder.whelk("generate", "--json");
    expect(found(result)).toEqual(NAMES.map((name) => `reserved-name ${name}`));
    expect([result.code, folder.has("src/handlers/aux/items/con.ts")]).toEqual([0, true]);
  });

  test("is refused on Windows", async () => {
    const folder = reserved().write({
      "windows.cjs": `Object.defineProperty(process, "platform", { value: "win32" });`,
    });
    const result = await run(
      process.execPath,
      ["-r", "./windows.cjs", WHELK, "generate", "--json"],
      {
        cwd: folder.dir,
      },
    );
    expect(found(result)).toContain('bad-name "aux/items"');
    expect([result.code, folder.has("src")]).toEqual([1, false]);
  });

  test.each(["aux", "admin/Con", "nul.x", "com¹"])("is not added: %s", async (name) => {
    const folder = project({ "conf/whelk_config.yaml": "resources: auto\n" });
    const { code, stderr } = await folder.whelk("add", "resource", name);
    expect([code, folder.files()]).toEqual([1, ["conf/whelk_config.yaml"]]);
    expect(stderr).toContain(`"${name}" cannot name a resource on Windows`);
  });

  test("is not imported", async () => {
    const get = {
      tags: ["Aux"],
      operationId: "con",
      security: [{ prn: [] }],
      responses: { 204: { description: "Done" } },
    };
    const folder = project({
      "api.json": {
        openapi: "3.1.0",
        info: { title: "Devices", version: "1" },
        paths: { "/aux": { get } },
        components: { securitySchemes: { prn: { type: "http", scheme: "bearer" } } },
      },
    });
    expect((await folder.whelk("import", "api.json")).code).toBe(0);
    await folder.generate();
    expect(folder.files().filter((path) => /(?:^|\/)(?:aux|con|prn)[./]/i.test(path))).toEqual([]);
    expect(folder.document.paths["/aux"].get).toMatchObject({ tags: ["Aux"], operationId: "con" });
  });
});
