// The command on a terminal, which `script` from util-linux provides.

import { expect, test } from "vitest";
import { mustRun, project, WHELK } from "../support/project.ts";

test.each([
  [{}, "\u001b[32mcreated\u001b[39m src/handlers/a/get.ts"],
  [{ NO_COLOR: "1" }, "created src/handlers/a/get.ts"],
  [{ TERM: "dumb" }, "created src/handlers/a/get.ts"],
])("a terminal with %j shows %j", async (settings, line) => {
  const folder = project({
    "conf/whelk_config.yaml": "resources: { a: /a }\n",
    "resources/a.yaml": "endpoints: { get: { route: /, response: string } }\n",
  });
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
