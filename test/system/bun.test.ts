// Bun's own server: the matrix of responses and endings, and request bodies.

import { beforeAll, expect, onTestFinished, test } from "vitest";
import { matrixProject } from "../support/matrix/project.ts";
import { matrixSuite } from "../support/matrix/suite.ts";
import { api, mustRun, ROOT } from "../support/project.ts";
import { start } from "../support/server.ts";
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

test("a body is decoded strictly, and its bytes reach the handler as a Buffer", async () => {
  const echo = await api({
    spec: "endpoints: { echo: { route: POST /, raw_body: true, request: any, response: any } }",
    handlers: { echo: "({ body, rawBody }) => [body, rawBody.toString('hex')]" },
  }).generate();
  const server = await start(echo, { command: tool("bun"), args: ["src/server.ts"] });
  onTestFinished(() => server.stop());
  const headers = { "content-type": "application/json" };
  const post = async (body) => (await server.send("POST /", { headers, body })).body;

  for (const broken of ["22ff22", "22f09f9822", "2261c3"]) {
    const refusal = { error: "Content error at: invalid utf-8" };
    expect(await post(Buffer.from(broken, "hex"))).toEqual(refusal);
  }
  for (const text of ["é\ufffd😀", "ż".repeat(400_000)]) {
    const marked = `\ufeff"${text}"`;
    for (const bytes of [`"${text}"`, marked]
      .map((one) => Buffer.from(one))
      .concat(Buffer.from(marked, "utf16le")))
      expect(await post(bytes)).toEqual([text, bytes.toString("hex")]);
  }
});
