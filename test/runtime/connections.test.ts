import { once } from "node:events";
import net from "node:net";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { api } from "../support/project.ts";
import { start } from "../support/server.ts";

let server;
beforeAll(async () => {
  const project = await api({
    spec: `endpoints:
      read: { route: POST /read, request: any, response: empty }
      ignore: { route: POST /ignore, response: string }
      sized: { route: /sized/:size, parameters: { path: { size: integer } }, response: string }`,
    handlers: {
      ignore: "() => 'done'",
      sized: "({ params, res }) => (res.setHeader('x-name', 'Zoë'), 'a'.repeat(params.size))",
    },
  }).generate();
  server = await start(project);
});
afterAll(() => server.stop());

test("an idle connection is closed, and one that waits as long for its answer is not", async () => {
  const project = await api({
    config: { server: { timeouts: { keep_alive: "100ms" } } },
    spec: "endpoints: { wait: { route: /:ms, parameters: { path: { ms: integer } }, response: string } }",
    handlers: {
      wait: "({ params }) => new Promise((resolve) => setTimeout(resolve, params.ms, `after ${params.ms}`))",
    },
  }).generate();
  const impatient = await start(project);
  onTestFinished(() => impatient.stop());
  const socket = net.connect(impatient.port, "127.0.0.1");
  let heard = "";
  socket.on("data", (chunk) => (heard += chunk)).write("GET /0 HTTP/1.1\r\nHost: a\r\n\r\n");
  await once(socket, "data");
  socket.write("GET /1600 HTTP/1.1\r\nHost: a\r\n\r\n");
  await once(socket, "close");
  expect(heard.match(/after \d+/g)).toEqual(["after 0", "after 1600"]);
});

describe("an answer that comes before the body is in, on a connection that is to close", () => {
  const SIZE = 16 * 2 ** 20;

  /** Like many clients, it reads nothing until it has sent everything. */
  async function upload(line, sent) {
    const socket = net
      .connect({ port: server.port, host: "127.0.0.1", allowHalfOpen: true })
      .pause();
    onTestFinished(() => socket.destroy());
    socket.write(
      `${line}\r\nHost: a\r\nConnection: close\r\nContent-Type: application/json\r\nContent-Length: ${SIZE}\r\n\r\n`,
    );
    await new Promise((resolve, reject) =>
      socket
        .on("error", reject)
        .write(Buffer.alloc(sent, " "), (error) => (error ? reject(error) : resolve())),
    );
    return socket;
  }

  test.each([
    ["POST /read HTTP/1.1", "413"],
    ["POST /read HTTP/1.0", "413"],
    ["POST /nowhere HTTP/1.1", "404"],
    ["POST /ignore HTTP/1.1", "200"],
  ])("reaches the sender of %s", async (line, status) => {
    const [answer] = await (await upload(line, SIZE)).setEncoding("utf8").toArray();
    expect(answer.split(" ")[1]).toBe(status);
  });

  test("does not let a body trickle in for ever", async () => {
    const socket = await upload("POST /ignore HTTP/1.1", 1);
    const trickle = setInterval(() => socket.write(" "), 100);
    onTestFinished(() => clearInterval(trickle));
    const [error] = await once(socket, "error");
    expect(error.code).toMatch(/EPIPE|ECONNRESET/);
  });
});

test("short and long answers keep their heads and bodies apart, one behind the other", async () => {
  const sizes = [1, 200_000, 2, 100_000];
  const socket = net.connect(server.port, "127.0.0.1").setEncoding("latin1");
  const requests = sizes.map((size) => `GET /sized/${size} HTTP/1.1\r\nHost: a\r\n`);
  socket.write(`${requests.join("\r\n")}Connection: close\r\n\r\n`);
  const answers = (await socket.toArray()).join("").split("HTTP/1.1 200 OK").slice(1);
  expect(
    answers.map((answer) => [/x-name: (.*)/.exec(answer)[1], answer.split("\r\n\r\n")[1]]),
  ).toEqual(sizes.map((size) => ["Zoë", `"${"a".repeat(size)}"`]));
});
