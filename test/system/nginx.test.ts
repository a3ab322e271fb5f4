// Behind the generated nginx config, an API behaves as it does without.

import { once } from "node:events";
import http from "node:http";
import { generate } from "selfsigned";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { startNginx } from "../support/nginx.ts";
import { api } from "../support/project.ts";
import { start } from "../support/server.ts";

async function behindNginx(project) {
  expect((await project.whelk("add", "deploy")).code).toBe(0);
  const server = await start(project);
  const nginx = await startNginx(project, [server]);
  return { nginx, stop: () => Promise.all([nginx.stop(), server.stop()]) };
}

let nginx;
beforeAll(async () => {
  const project = api({
    config: {
      server: { trust_proxy: 1 },
      guards: { key: { type: "apiKey", in: "header", name: "api_key" } },
      session: { secrets: ["s".repeat(32)], schema: "string" },
    },
    spec: `endpoints:
      echo: { route: POST /echo, request: string, response: string }
      guarded: { route: /guarded, guards: [key], response: string }
      enter: { route: POST /enter, request: string, response: empty }
      name: { route: /name, response: string }
      events: { route: /events, events: { tick: integer } }
      lines: { route: /lines, raw: true }
      socket: { route: /socket, websocket: { receive: string, send: string } }`,
    handlers: {
      echo: "({ body }) => body",
      guarded: `({ req }) => req.header("x.note") ?? "in"`,
      enter: `({ body, session, res }) => { session.set(body); res.setCookie("other", body); }`,
      name: "({ session }) => session.data",
      events: `async function* ({ req }) { yield { event: "tick", data: 1 }; await new Promise((resolve) => (req.signal.onabort = resolve)); }`,
      lines: `() => new Response(new ReadableStream({ start: (out) => out.enqueue(Buffer.from("first")) }))`,
      socket: "async ({ socket }) => { for await (const text of socket) await socket.send(text); }",
    },
    files: { "src/guards/key.ts": `export const guard = ({ credential }) => credential === "k";` },
  });
  const running = await behindNginx(project);
  ({ nginx } = running);
  return running.stop;
});

const open = (options) => http.request({ host: "127.0.0.1", port: nginx.port, ...options });

test("it serves each host but those of other sites, though there is a default site", async () => {
  const statusOf = async (host) => (await nginx.send("GET /healthz", { headers: { host } })).status;
  const hosts = ["localhost", "api.example.com", "127.0.0.1", "other.test"];
  expect(await Promise.all(hosts.map(statusOf))).toEqual([200, 200, 200, 410]);
});

test.each([
  ["with a length", { "content-length": 30_000_000 }],
  ["in chunks", {}],
])("a body past the limit is refused before it has all arrived, %s", async (_, headers) => {
  const request = open({
    method: "POST",
    path: "/echo",
    headers: { "content-type": "application/json", ...headers },
  });
  onTestFinished(() => request.destroy());
  request.write(Buffer.alloc(2_000_000, " "));
  const [response] = await once(request, "response", { signal: AbortSignal.timeout(20_000) });
  expect([response.statusCode, response.headers["content-type"]]).toEqual([
    413,
    expect.stringContaining("json"),
  ]);
});

test.each([
  ["before", { api_key: "k", "x.note": "a", host: "localhost" }],
  ["after", { host: "localhost", api_key: "k", "x.note": "a" }],
])("headers with an underscore or a dot arrive, %s Host", async (_, headers) => {
  expect(await nginx.send("GET /guarded", { headers })).toMatchObject({ status: 200, body: "a" });
});

test("a header may be as long as the server allows", async () => {
  const headers = { api_key: "k", "x.note": "a".repeat(15_000) };
  expect((await nginx.send("GET /guarded", { headers })).body).toBe(headers["x.note"]);
});

test("a session of 2,700 characters is set and read", async () => {
  const name = "a".repeat(2700);
  const { status, headers } = await nginx.send("POST /enter", { json: name });
  expect(status).toBe(204);
  const cookie = headers["set-cookie"].map((one) => one.split(";")[0]).join("; ");
  expect((await nginx.send("GET /name", { headers: { cookie } })).body).toBe(name);
});

test.each([
  ["/events", "event: tick"],
  ["/lines", "first"],
])("the stream of %s arrives while it is open", async (path, expected) => {
  const request = open({ path, signal: AbortSignal.timeout(20_000) }).end();
  const [response] = await once(request, "response");
  let text = "";
  for await (const chunk of response) if ((text += chunk).includes(expected)) break;
  expect(text).toContain(expected);
});

test("a WebSocket carries messages both ways", async () => {
  const socket = new WebSocket(`ws://127.0.0.1:${nginx.port}/socket`);
  onTestFinished(() => socket.close());
  await once(socket, "open");
  socket.send('"hello"');
  expect(String((await once(socket, "message"))[0])).toBe('"hello"');
});

test("a server with TLS is reached over TLS", async () => {
  const { cert, private: key } = await generate([{ name: "commonName", value: "localhost" }], {
    algorithm: "sha256",
  });
  const secure = await behindNginx(
    api({
      config: { server: { tls: { cert: "cert.pem", key: "key.pem" } } },
      spec: "endpoints: { get: { route: /, response: string } }",
      handlers: { get: `() => "Hi"` },
      files: { "cert.pem": cert, "key.pem": key },
    }),
  );
  onTestFinished(secure.stop);
  expect((await secure.nginx.send("GET /")).body).toBe("Hi");
});
