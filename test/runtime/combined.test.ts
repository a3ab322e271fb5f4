// Each feature keeps its promises while the others are on.

import { once } from "node:events";
import fs from "node:fs";
import { beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import WebSocket from "ws";
import { logging } from "../support/log.ts";
import { api, project as folder } from "../support/project.ts";
import { eventually, send, start } from "../support/server.ts";

const origin = "https://app.example.com";
const [OLD, NEW] = ["o", "n"].map((letter) => letter.repeat(32));
const LIST =
  "response_content_type: [application/x-ndjson, application/json], response: { type: array, items: string }";
const TENANT = "globalThis.tenant.getStore()";

let project, createApp, createTestClient, createClient, lines, log;
beforeAll(async () => {
  const dir = folder({ "a.txt": "a" }).dir;
  project = await api({
    config: {
      resources: { api: { path: "/", hooks: ["inner"] } },
      hooks: ["outer"],
      cors: [origin],
      compression: true,
      static: { dir, path: "/assets" },
      session: { secrets: [OLD], schema: "string" },
    },
    spec: `endpoints:
      list: { route: /list, ${LIST} }
      late: { route: /late, ${LIST} }
      socket: { route: /socket, websocket: { send: string } }
      job: { route: /job, events: { step: integer } }
      file: { route: /file, response: file }
      cached: { route: /cached/:name, response: file }
      text: { route: /text, response: string, parameters: { query: { cache: { type: string, default: private } } } }
      enter: { route: POST /enter, response: empty }
      upload: { route: POST /upload, request: { type: object, properties: { file: file } }, request_content_type: multipart/form-data, response: string }`,
    handlers: {
      list: `async function* ({ res }) { res.setHeader("Vary", "Cookie"); yield ${TENANT}; }`,
      late: `async function* ({ res, session }) { yield "a"; await new Promise((resolve) => process.emit("yielded", resolve)); res.setCookie("a", "b"); session.set("ann"); }`,
      socket: `async ({ socket }) => { await socket.send(${TENANT}); throw new HttpError(403, "Out"); }`,
      job: `async function* ({ req }) { yield { event: "step", data: 1 }; await new Promise((resolve) => (req.signal.onabort = resolve)); }`,
      file: `() => sendFile(Buffer.from("a"), { filename: "a.txt" })`,
      cached: `({ res, params }) => (res.setHeader("Cache-Control", "public, max-age=31536000"), res.setHeader("Expires", "Fri, 01 Jan 2100 00:00:00 GMT"), sendFile(params.name, { root: ${JSON.stringify(dir)} }))`,
      text: `({ res, query }) => (res.setHeader("Cache-Control", query.cache), "a".repeat(2000))`,
      enter: `({ session }) => session.set("ann")`,
      upload: `({ body }) => body.file.name`,
    },
    files: {
      "conf/whelk_rotated.yaml": { session: { secrets: [NEW, OLD] } },
      "src/hooks/outer.ts": `import { AsyncLocalStorage } from "node:async_hooks";
        const tenant = (globalThis.tenant = new AsyncLocalStorage());
        export const hook = {
          around: (_, next) => tenant.run("acme", next),
          after: ({ res }, { status }) => res.setHeader("x-seen", status),
        };`,
      "src/hooks/inner.ts": `export const hook = { after({ req }) { if (req.header("x-break")) throw new Error("Broken"); } };`,
    },
  }).generate();
  ({ createApp } = await project.import("src/generated/app.ts"));
  ({ createClient } = await project.import("src/generated/client.ts"));
  ({ createTestClient } = await project.import("src/generated/testing.ts"));
});
beforeEach(() => {
  [log, lines] = logging();
});

async function serving(mode) {
  const app = createApp({ mode, log });
  const { host, port, url } = await app.listen({ port: 0 });
  onTestFinished(app.close);
  return { app, url, ask: (target, headers) => send({ host, port }, target, { headers }) };
}

test.each([
  ["application/x-ndjson", '"acme"\n'],
  ["application/json", '["acme"]'],
])(
  "a generator sent as %s sees what an around has stored, and adds to Vary",
  async (accept, text) => {
    const { ask } = await serving();
    expect(await ask("GET /list", { accept })).toMatchObject({
      text,
      headers: { vary: "Accept, Cookie, Origin" },
    });
  },
);

test("a WebSocket sees what an around has stored, and its refusal is logged", async () => {
  const socket = new WebSocket(`${(await serving()).url}/socket`);
  const [[message], [code]] = await Promise.all([once(socket, "message"), once(socket, "close")]);
  expect([String(message), code, lines]).toEqual(['"acme"', 4403, ["api.socket failed: Out"]]);
});

test("an outer after sees the answer that an inner one has broken", async () => {
  const { ask } = await serving();
  expect(await ask("GET /file", { "x-break": "1" })).toMatchObject({
    status: 500,
    headers: { "x-seen": "500" },
  });
});

test("a cookie or a session that comes too late is logged", async () => {
  const { url } = await serving();
  const [[goOn], response] = await Promise.all([once(process, "yielded"), fetch(`${url}/late`)]);
  goOn();
  await response.text();
  expect(lines).toEqual([
    "api.late set set-cookie after its stream had begun",
    "api.late set its session after its stream had begun",
  ]);
});

test("the client can tell events that a closing server has ended from the whole", async () => {
  const { app, url } = await serving();
  const events = (await createClient({ baseUrl: url }).api.job()).data[Symbol.asyncIterator]();
  expect((await events.next()).value.data).toBe(1);
  await app.close();
  await expect(events.next()).rejects.toThrow("The server is closing");
});

test("another origin may read the name of a download, and ask about a static file", async () => {
  const { ask } = await serving();
  const { headers } = await ask("GET /file", { origin });
  expect(headers["access-control-expose-headers"]).toContain(
    "Content-Disposition, Content-Range, ETag",
  );
  const asks = (method) =>
    ask("OPTIONS /assets/a.txt", { origin, "access-control-request-method": method });
  expect([(await asks("GET")).status, (await asks("PUT")).status]).toEqual([204, 404]);
});

test.each([
  ["a.txt", {}, 200, "public, max-age=31536000"],
  ["missing.txt", {}, 404, "no-store"],
  ["a.txt", { range: "bytes=5-" }, 416, "no-store"],
  ["a.txt", { "if-match": '"other"' }, 412, "no-store"],
  ["a.txt", { "x-break": "1" }, 500, undefined],
])("only a file that is sent is cached: %s, %j", async (name, asked, ...expected) => {
  const { status, headers } = await (await serving()).ask(`GET /cached/${name}`, asked);
  expect([status, headers["cache-control"]]).toEqual(expected);
  expect("expires" in headers).toBe(status === 200);
});

test("an old session is sealed anew only in an answer that no shared cache keeps", async () => {
  const [cookie] = (await (await serving()).ask("POST /enter")).headers["set-cookie"][0].split(";");
  const { ask } = await serving("rotated");
  const renews = async (cache) =>
    "set-cookie" in (await ask(`GET /text?cache=${cache}`, { cookie })).headers;
  expect(await Promise.all(["public", "max-age=9", "private,max-age=9"].map(renews))).toEqual([
    false,
    false,
    true,
  ]);
});

test.each(["gzip", "br"])("the test client unpacks %s", async (encoding) => {
  const client = createTestClient({ headers: { "accept-encoding": encoding } });
  const { data, headers } = await client.api.api.text();
  expect([data, headers.get("content-encoding")]).toEqual(["a".repeat(2000), encoding]);
});

test("an upload that a stopping server cuts off leaves no file", async () => {
  const copy = project.copy().write({
    "tmp/keep": "",
    "conf/whelk_deployment.yaml": "server: { timeouts: { drain: 20ms } }",
  });
  const server = await start(await copy.generate(), { env: { TMPDIR: copy.path("tmp") } });
  const spooled = () =>
    fs.readdirSync(copy.path("tmp")).filter((name) => name.startsWith("whelk-"));
  const head = '--a\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n';
  const body = new ReadableStream({
    start: (out) => out.enqueue(Buffer.from(head + "x".repeat(200_000))),
  });
  const headers = { "content-type": "multipart/form-data; boundary=a" };
  const upload = fetch(`${server.url}/upload`, {
    method: "POST",
    headers,
    body,
    duplex: "half",
  }).catch(() => "cut");
  await eventually(() => spooled().length);
  expect([await server.stop(), await upload, spooled()]).toEqual([0, "cut", []]);
});
