// The matrix of responses and endings, on Bun's own server.

import { beforeAll } from "vitest";
import { matrixProject } from "../support/matrix/project.ts";
import { matrixSuite } from "../support/matrix/suite.ts";
import { mustRun, ROOT } from "../support/project.ts";
import { tool } from "../support/tools.ts";

const PLAY = `import { play } from ${JSON.stringify(`${ROOT}test/support/matrix/cell.ts`)};
import { createApp } from "./src/generated/app.ts";
console.log(JSON.stringify(await play(createApp, "listen", ...process.argv.slice(2))));`;

let project, database;
beforeAll(async () => {
  ({ project, database } = await matrixProject());
  project.write({ "play.ts": PLAY });
});

matrixSuite("listen", ["value", "raw", "download", "stream"], async (kind, ending) => {
  const options = { cwd: project.dir, timeout: 60_000 };
  const { stdout } = await mustRun(tool("bun"), ["play.ts", kind, ending], options);
  return [JSON.parse(stdout), database];
});
