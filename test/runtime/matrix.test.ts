// Each kind of response, by each way that a request can end, by each adapter, with every feature on.

import { beforeAll } from "vitest";
import { play } from "../support/matrix/cell.ts";
import { matrixProject } from "../support/matrix/project.ts";
import { MATRIX, matrixSuite } from "../support/matrix/suite.ts";

let createApp, database, project;
beforeAll(async () => {
  ({ project, database } = await matrixProject());
  ({ createApp } = await project.import("src/generated/app.ts"));
});

for (const adapter of ["listen", "connect", "fetch"]) {
  const kinds = Object.keys(MATRIX).filter((kind) => adapter !== "fetch" || kind !== "websocket");
  matrixSuite(adapter, kinds, async (kind, ending) => [
    await play(createApp, adapter, kind, ending),
    database,
  ]);
}
