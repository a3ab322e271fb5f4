// The command on a terminal, which `script` from util-linux provides.

import { expect, test } from "vitest";
import { api, mustRun, WHELK } from "../support/project.ts";

test.each([
  [{}, "\u001b[32mcreated\u001b[39m src/handlers/api/get.ts"],
  [{ NO_COLOR: "1" }, "created src/handlers/api/get.ts"],
  [{ TERM: "dumb" }, "created src/handlers/api/get.ts"],
])("a terminal with %j shows %j", async (settings, line) => {
  const folder = api({ spec: "endpoints: { get: { route: /, response: string } }" });
  const env = {
    TERM: "xterm",
    NO_COLOR: undefined,
    SHELL: "/bin/sh",
    NODE: process.execPath,
    WHELK,
    ...settings,
  };
  const { stdout } = await mustRun("script", ["-qec", '"$NODE" "$WHELK" generate', "/dev/null"], {
    cwd: folder.dir,
    env,
  });
  expect(stdout.split("\r\n")).toContain(line);
});
