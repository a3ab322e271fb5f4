// What a request's transaction keeps must agree with what its client is told, whatever the kind of answer.

import { once } from "node:events";
import http from "node:http";
import net from "node:net";
import { pino } from "pino";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import WebSocket from "ws";
import { sqlite } from "../support/library.ts";
import { logging } from "../support/log.ts";
import { api, project as folder } from "../support/project.ts";
import { eventually, send } from "../support/server.ts";

/** Each handler stores its `how`. With `orphan`, the commit then fails. */
const STORE = `const { how } = params;
  await services.tx.insertInto("marks").values({ name: req.url, parent: how === "orphan" ? "none" : null }).execute();
  res.setCookie("seen", "1");
  if (how === "slow") await new Promise((resolve) => (process.emit("stored", resolve)));`;
const handler = (rest, start = "async function (") =>
  `${start}{ params, services, req, res, socket }) { ${STORE} ${rest} }`;
const GENERATOR = "async function* (";
const LATER = 'if (how === "throws") throw new Error("Late");';

/** Goes on until it is stopped, and its `finally` still needs the transaction. */
const endless = (item) => `while (how.startsWith("endless")) {
  let isStopped = true;
  try { yield ${item}; await new Promise((resolve) => setTimeout(resolve, 5)); isStopped = false; }
  finally { if (isStopped) { await services.tx.selectFrom("marks").selectAll().execute(); services.notes.push("finally"); } }
}`;
const WAITS =
  'if (how === "waits") await new Promise((resolve) => (req.signal.onabort = resolve, process.emit("waiting")));';

/** A second service beside `tx`, which tells how it was closed. */
const NOTES = `// @ts-nocheck
export const service = {
  create: ({ req }) => [req.url],
  close([url, ...notes], { ok }) {
    process.emit("closed", url, [...notes, ok]);
    if (url.endsWith("/unclosable")) throw new Error("Stuck");
  },
};`;
const closings = {};
process.on("closed", (url, notes) => (closings[url] ??= []).push(...notes));

const file = folder().path("app.db");
let createApp, app, place;

async function listening(options) {
  const own = createApp({ mode: "deployment", log: pino({ level: "silent" }), ...options });
  return [own, await own.listen({ port: 0 })];
}

beforeAll(async () => {
  const project = await api({
    config: { database: `file:${file}`, services: { notes: { scope: "request" } } },
    spec: `endpoints:
      raw: { route: /raw/:how, raw: true }
      file: { route: /file/:how, response: file }
      events: { route: /events/:how, events: { tick: integer } }
      lines: { route: /lines/:how, response_content_type: [application/x-ndjson, application/json], response: { type: array, items: integer } }
      socket: { route: /socket/:how, websocket: { send: integer } }`,
    handlers: {
      raw: handler(
        `${WAITS} return how === "throws" ? Response.error() : Response.json(1, { headers: { trailer: "X" } });`,
        "async function (_, ",
      ),
      file: handler('return new Blob(["1"]);'),
      events: handler(
        `yield { event: "tick", data: 1 }; ${LATER} if (how === "lies") yield { event: "tick", data: "a" }; ${endless('{ event: "tick", data: 2 }')} ${WAITS}`,
        GENERATOR,
      ),
      lines: handler(`yield 1; ${LATER} ${endless(2)}`, GENERATOR),
      socket: handler(
        `await socket.send(1); ${LATER} if (how === "lies") await socket.send("a"); if (how === "stays") for await (const _ of socket);`,
      ),
    },
    files: {
      "src/migrations/1.ts": `import { sql } from "kysely";
        export const up = (db) => sql\`create table marks (name text primary key, parent text references marks deferrable initially deferred)\`.execute(db);`,
      "src/services/notes.ts": NOTES,
      "conf/whelk_hasty.yaml": "server: { timeouts: { drain: 20ms } }",
    },
  }).generate();
  ({ createApp } = await project.import("src/generated/app.ts"));
  [app, place] = await listening();
});
afterAll(() => app.close());

const isStored = (path) =>
  sqlite.query(`file:${file}`, `select 1 from marks where name = '${path}'`).length > 0;
const ask = ({ host, port }, target) => send({ host, port }, target);

test.each([
  ["GET /raw/passes", 200, true],
  ["HEAD /raw/head", 200, true],
  ["GET /raw/orphan", 409, false],
  ["GET /raw/throws", 500, false],
  ["GET /file/passes", 200, true],
  ["HEAD /file/head", 200, true],
  ["GET /file/orphan", 409, false],
])("%s gets %i, and its row and cookie are kept: %s", async (target, status, isKept) => {
  const answer = await ask(place, target);
  expect([answer.status, isStored(target.split(" ")[1]), "set-cookie" in answer.headers]).toEqual([
    status,
    isKept,
    isKept,
  ]);
});

test.each([
  ["/events/passes", true],
  ["/events/throws", false],
  ["/events/lies", false],
  ["/events/orphan", false],
  ["/events/unclosable", false],
  ["/lines/passes", true],
  ["/lines/throws", false],
  ["/lines/orphan", false],
])("the stream %s ends well only if its row is kept: %s", async (path, isKept) => {
  const endsWell = await ask(place, `GET ${path}`).then(
    ({ text }) => !text.includes("event: error"),
    () => false,
  );
  expect([endsWell, isStored(path)]).toEqual([isKept, isKept]);
});

test.each([
  ["/socket/passes", 1000, true],
  ["/socket/throws", 1011, false],
  ["/socket/lies", 1011, false],
  ["/socket/orphan", 4409, false],
  ["/socket/unclosable", 1011, false],
])("%s closes with %i, and its row is kept: %s", async (path, code, isKept) => {
  const [closed] = await once(new WebSocket(place.url + path), "close");
  expect([closed, isStored(path)]).toEqual([code, isKept]);
});

test.each([
  ["key", { "sec-websocket-key": "short" }],
  ["version", { "sec-websocket-version": "12" }],
  ["protocol", { "sec-websocket-protocol": "a, a" }],
  ["token", { "sec-websocket-protocol": "a b" }],
])("a handshake with a bad %s reaches no handler", async (name, bad) => {
  const headers = {
    connection: "upgrade",
    upgrade: "websocket",
    "sec-websocket-key": Buffer.alloc(16).toString("base64"),
    "sec-websocket-version": "13",
    ...bad,
  };
  const { host, port } = place;
  const { status, body } = await send({ host, port }, `GET /socket/${name}`, { headers });
  expect([status, body.error?.toLowerCase(), closings[`/socket/${name}`]]).toEqual([
    400,
    expect.stringContaining(Object.keys(bad)[0]),
    undefined,
  ]);
});

const inApp = (own, path, init) => own.fetch(new Request(`http://localhost${path}`, init));

test.each(
  ["events", "lines"].flatMap((kind) => [
    [kind, "listen"],
    [kind, "fetch"],
  ]),
)("a client leaves the %s of %s: the handler ends, and then its services", async (kind, way) => {
  const [path, client] = [`/${kind}/endless-${way}`, new AbortController()];
  const init = { signal: client.signal };
  const answer = await (way === "fetch" ? inApp(app, path, init) : fetch(place.url + path, init));
  await answer.body.getReader().read();
  client.abort();
  expect(await eventually(() => closings[path])).toEqual(["finally", false]);
  expect([(await ask(place, `GET /file/${kind}-${way}`)).status, isStored(path)]).toEqual([
    200,
    false,
  ]);
});

test("a list that is collected for a client who leaves keeps nothing", async () => {
  const client = new AbortController();
  const init = { headers: { accept: "application/json" }, signal: client.signal };
  const request = new Request("http://localhost/lines/slow", init);
  const answer = app.fetch(request);
  const [goOn] = await once(process, "stored");
  client.abort();
  goOn();
  expect([(await answer).status, isStored("/lines/slow")]).toEqual([499, false]);
});

test("closing the app waits for the commit of a download and of a socket", async () => {
  const [own, at] = await listening();
  const answer = ask(at, "GET /file/slow");
  const [goOn] = await once(process, "stored");
  const closed = own.close();
  goOn();
  await closed;
  expect([(await answer).status, isStored("/file/slow")]).toEqual([200, true]);

  const [other, { url }] = await listening();
  await once(new WebSocket(`${url}/socket/stays`), "message");
  await other.close();
  expect(isStored("/socket/stays")).toBe(true);
});

test("closing the app ends an event stream that no one reads, with no wait for the drain", async () => {
  const [log, lines] = logging();
  const [own] = await listening({ log });
  await inApp(own, "/events/waits");
  await own.close();
  expect([closings["/events/waits"]?.length, lines]).toEqual([1, []]);
});

test("past the drain, a list that no one reads is cut off", async () => {
  const [own] = await listening({ mode: "hasty" });
  const answer = await inApp(own, "/lines/endless-unread");
  await own.close();
  expect(closings["/lines/endless-unread"].at(-1)).toBe(false);
  await expect(answer.text()).rejects.toThrow();
});

async function hosting(listener) {
  const server = http.createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return [server, { host: "127.0.0.1", port: server.address().port }];
}

test("past the drain, a request through node is cut off, and one that was passed on is not", async () => {
  const [own] = await listening({ mode: "hasty" });
  const [, at] = await hosting((req, res) => own.node(req, res, () => process.emit("passed", res)));
  const other = ask(at, "GET /other");
  const [res] = await once(process, "passed");
  const answer = ask(at, "GET /raw/waits").catch(({ code }) => code);
  await once(process, "waiting");
  await own.close();
  res.end("Mine");
  expect([await answer, closings["/raw/waits"], (await other).text]).toEqual([
    "ECONNRESET",
    [false],
    "Mine",
  ]);
});

test("a stream that begins once its host has stopped ends, and lets the host close", async () => {
  const [own] = await listening();
  const [server, at] = await hosting(own.node);
  const client = net.connect(at);
  const [socket] = await once(server, "connection");
  client.resume().write("GET /events/endless-late HTTP/1.1\r\n");
  await eventually(() => socket.bytesRead);
  const stopped = once(server.close(), "close");
  await own.close();
  client.write("Host: a\r\n\r\n");
  await stopped;
  expect((await eventually(() => closings["/events/endless-late"])).at(-1)).toBe(false);
});

test("an answer that its transport refuses is a logged 500", async () => {
  const [log, lines] = logging();
  const [own] = await listening({ log });
  const [, at] = await hosting((req, res) => {
    res.writeHead = () => {
      delete res.writeHead;
      throw new Error("Refused");
    };
    own.node(req, res);
  });
  const { status } = await ask(at, "GET /file/refused");
  await own.close();
  expect([status, lines]).toEqual([500, ["api.file failed: Refused"]]);
});

test("a request that outlasts the drain is logged, and its services close without it", async () => {
  const [log, lines] = logging();
  const [own] = await listening({ mode: "hasty", log });
  const answer = inApp(own, "/raw/slow");
  const [goOn] = await once(process, "stored");
  await own.close();
  expect(closings["/raw/slow"]).toEqual([false]);
  goOn();
  expect([(await answer).status, isStored("/raw/slow")]).toEqual([503, false]);
  expect(lines).toContain("Requests were still under way after 20 ms, and are cut off");
  expect((await ask(place, "GET /file/after")).status).toBe(200);
});
