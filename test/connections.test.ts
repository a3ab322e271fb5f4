import { once } from "node:events";
import net from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { api } from "./support/project.ts";
import { start } from "./support/server.ts";

test("an idle connection is closed, and one that waits as long for its answer is not", async () => {
  const project = await api({
    config: { server: { timeouts: { keep_alive: "100ms" } } },
    spec: "endpoints: { wait: { route: /:ms, parameters: { path: { ms: integer } }, response: string } }",
    handlers: {
      wait: "({ params }) => new Promise((resolve) => setTimeout(resolve, params.ms, `after ${params.ms}`))",
    },
  }).generate();
  const server = await start(project);
  onTestFinished(() => server.stop());
  const socket = net.connect(server.port, "127.0.0.1");
  let heard = "";
  socket.on("data", (chunk) => (heard += chunk)).write("GET /0 HTTP/1.1\r\nHost: a\r\n\r\n");
  await once(socket, "data");
  socket.write("GET /1600 HTTP/1.1\r\nHost: a\r\n\r\n");
  await once(socket, "close");
  expect(heard.match(/after \d+/g)).toEqual(["after 0", "after 1600"]);
});
