// Installs Whelk as a user would, outside the checkout, and takes a new project through its life.

import assert from "node:assert/strict";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { mustRun, Project, ROOT } from "../support/project.ts";
import { start } from "../support/server.ts";

const top = fs.mkdtempSync(path.join(os.tmpdir(), "whelk-install-"));
process.on("exit", () => fs.rmSync(top, { recursive: true, force: true }));

const npm = (cwd, ...args) =>
  mustRun("npm", [...args, "--prefer-offline", "--no-audit", "--no-fund"], { cwd });

async function serves(project, options) {
  const server = await start(project, options);
  const { status, body } = await server.send("POST /todos", { json: { title: "Buy milk" } });
  assert.deepEqual([status, body], [201, { id: 1, title: "Buy milk", done: false }]);
  await server.stop();
}

async function lifeOfAProject(name, source, ...flags) {
  const home = new Project(path.join(top, name)).write({ "tool/package.json": "{}" });
  const tool = home.path("tool");
  await npm(tool, "install", ...flags, source);
  const bin = flags.includes("--global") ? "bin/whelk" : "node_modules/.bin/whelk";
  await mustRun(path.join(tool, bin), ["init", "my api"], { cwd: home.dir });
  home.remove("tool");

  const project = new Project(home.path("my api"));
  for (const args of [["install"], ["test"], ["run", "typecheck"], ["run", "build"]])
    await npm(project.dir, ...args);
  assert.doesNotMatch(project.read("package-lock.json"), /node_modules\/whelk/);
  await serves(project, { command: "npm", args: ["start"] });

  await npm(project.dir, "prune", "--omit=dev");
  for (const folder of ["conf", "resources", "src"]) project.remove(folder);
  assert.ok(!project.has("node_modules/typescript"));
  await serves(project, { args: ["--disallow-code-generation-from-strings", "dist/server.js"] });
  console.log(`ok: installed from ${name}`);
}

await npm(ROOT, "pack", "--pack-destination", top);
const tarball = path.join(top, fs.readdirSync(top)[0]);
await Promise.all([
  lifeOfAProject("tarball", tarball, "--global", "--prefix", path.join(top, "tarball/tool")),
  lifeOfAProject("git", `git+${pathToFileURL(ROOT).href}`),
]);
console.log("install: 2 passed, 0 failed");
