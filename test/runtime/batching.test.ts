// The server reads from all connections before it answers any. Clients and handlers must not notice.

import { AsyncLocalStorage } from "node:async_hooks";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import { Server } from "node:http";
import net from "node:net";
import { getDefaultHighWaterMark, setDefaultHighWaterMark } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { logging } from "../support/log.ts";
import { api } from "../support/project.ts";
import { send } from "../support/server.ts";

const UPLOAD = "request: { type: object, properties: { file: file } }";

let createApp;
beforeAll(async () => {
  const project = await api({
    config: { services: { probe: {}, pool: {} }, hooks: ["gate"] },
    spec: `endpoints:
      get: { route: /:name, response: string }
      echo: { route: POST /echo, request: any, response: any, limits: { body: 100KiB } }
      tiny: { route: POST /tiny, request: any, response: any, limits: { body: 4B } }
      upload: { route: POST /upload, ${UPLOAD}, request_content_type: multipart/form-data, response: string }`,
    handlers: {
      get: "({ params, services }) => services.probe.handle(params.name)",
      echo: "({ body, services }) => services.probe.handle(body)",
      tiny: "({ body }) => body",
      upload: "({ body }) => body.file.text()",
    },
    files: {
      "src/hooks/gate.ts":
        "export const hook = { before: ({ services }) => services.probe.gate?.() };",
      "src/services/pool.ts": `export const service = {
        create: ({ services }) => (services.probe.seen.push("open"), services.probe.seen),
        close: (seen) => void seen.push("close"),
      };`,
    },
  }).generate();
  ({ createApp } = await project.import("src/generated/app.ts"));
});

async function serving(probe = {}) {
  const seen = [];
  const handle = (value) => (seen.push(value), value);
  const app = createApp({ log: logging()[0], services: { probe: { seen, handle, ...probe } } });
  const { host, port } = await app.listen({ host: "127.0.0.1", port: 0 });
  onTestFinished(app.close);
  async function connect() {
    const socket = net.connect({ host, port, noDelay: true }).setEncoding("utf8");
    onTestFinished(() => socket.destroy());
    await once(socket, "connect");
    return socket;
  }
  return { app, seen, connect, ask: (target, options) => send({ host, port }, target, options) };
}

/** As an instrumentation does: sees each request once its head is parsed. */
function onHead(listener) {
  subscribe("http.server.request.start", listener);
  onTestFinished(() => void unsubscribe("http.server.request.start", listener));
}

const CLOSE = "Connection: close";
const JSON_TYPE = "Content-Type: application/json";

const head = (target, ...lines) => [`${target} HTTP/1.1`, "Host: a", ...lines, "", ""].join("\r\n");

const post = (body, ...lines) =>
  head("POST /echo", JSON_TYPE, `Content-Length: ${body.length}`, ...lines) + body;

const chunked = (parts) =>
  `${parts.map((part) => `${part.length.toString(16)}\r\n${part}\r\n`).join("")}0\r\n\r\n`;

/** The status and the body of each response, up to the end of the connection. */
async function answers(socket) {
  const responses = (await socket.toArray()).join("").split("HTTP/1.1 ").slice(1);
  return responses.map((text) => `${text.slice(0, 3)} ${text.split("\r\n\r\n")[1]}`);
}

test("requests that come together are all read first, and each then has its turn", async () => {
  const order = [];
  const { connect } = await serving({
    async handle(name) {
      order.push(`start ${name}`);
      for (let step = 0; step < 20; step++) await Promise.resolve();
      order.push(`end ${name}`);
      return name;
    },
  });
  const sockets = [await connect(), await connect()];
  // Once each has had an answer, the server reads from both.
  for (const socket of sockets) {
    socket.write(head("GET /first"));
    await once(socket, "data");
  }
  order.length = 0;
  onHead(() => order.push("read"));
  sockets[0].write(head("GET /a", CLOSE));
  sockets[1].write(post('"a"', CLOSE));
  expect(await Promise.all(sockets.map(answers))).toEqual([['200 "a"'], ['200 "a"']]);
  expect(order).toEqual(["read", "read", "start a", "end a", "start a", "end a"]);
});

test("pipelined requests run in their order, each in its own async context", async () => {
  const context = new AsyncLocalStorage();
  let count = 0;
  const { emit } = Server.prototype;
  const wrapped = vi.spyOn(Server.prototype, "emit").mockImplementation(function (event, ...args) {
    const proceed = () => emit.call(this, event, ...args);
    return event === "request" ? context.run(++count, proceed) : proceed();
  });
  onTestFinished(() => wrapped.mockRestore());
  const order = [];
  const { connect } = await serving({
    handle: (name) => (order.push(name), `${name} in ${context.getStore()}`),
  });
  const socket = await connect();
  socket.write(post('"a"') + head("GET /b") + post('"c"') + head("GET /d", CLOSE));
  expect(await answers(socket)).toEqual(
    ["a", "b", "c", "d"].map((name, at) => `200 "${name} in ${at + 1}"`),
  );
  expect(order).toEqual(["a", "b", "c", "d"]);
});

test.each([
  ["a GET and bytes that are no HTTP", `${head("GET /a")}\0\r\n\r\n`],
  ["a body longer than it says", `${post('"a"')}\0\r\n\r\n`],
  ["a request after the last one", post('"a"', CLOSE) + head("GET /b")],
])("with %s, the good request has its answer", async (_, bytes) => {
  const { connect, seen } = await serving();
  const socket = await connect();
  socket.write(bytes);
  expect([(await answers(socket))[0], seen]).toEqual(['200 "a"', ["open", "a"]]);
});

describe.each([
  ["at once", undefined],
  ["after a hook that waits", () => setImmediate().then(setImmediate)],
])("a body that is read %s", (_, gate) => {
  const form = (text) =>
    `--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n${text}\r\n--b--\r\n`;

  /** The same body with a length and in chunks, cut before, within and after its first chunk. */
  function* deliveries(target, type, body) {
    const parts = [body.slice(0, 2), body.slice(2, 4), body.slice(4)];
    for (const [framing, rest] of [
      [`Content-Length: ${body.length}`, body],
      ["Transfer-Encoding: chunked", chunked([body])],
      ["Transfer-Encoding: chunked", chunked(parts)],
    ]) {
      const start = head(target, type, framing, CLOSE);
      for (const cut of [0, 1, 7, 14, rest.length - 5, rest.length])
        yield [start + rest.slice(0, cut), rest.slice(cut)];
    }
  }

  async function deliver(connect, [first, second], turns) {
    const socket = await connect();
    const answered = answers(socket);
    socket.write(first);
    for (let turn = 0; turn < turns; turn++) await setImmediate();
    if (second) socket.write(second);
    return answered;
  }

  test.each([20, 90_000])("arrives whole with %d bytes, however it is cut", async (size) => {
    const { connect } = await serving({ gate });
    const text = Array.from({ length: size / 5 }, (_, at) => `${at}`.padStart(5, "-")).join("");
    const all = [
      ...deliveries("POST /echo", JSON_TYPE, `"${text}"`),
      ...deliveries("POST /upload", "Content-Type: multipart/form-data; boundary=b", form(text)),
    ];
    for (const delivery of all) {
      for (const turns of [1, 2, 3, 6])
        expect(await deliver(connect, delivery, turns)).toEqual([`200 "${text}"`]);
    }
  });

  test("is refused past its limit, however it is cut", async () => {
    const { connect, seen } = await serving({ gate });
    for (const delivery of deliveries("POST /echo", JSON_TYPE, `"${"a".repeat(110_000)}"`))
      expect(await deliver(connect, delivery, 3)).toEqual([expect.stringMatching(/^413 /)]);
    expect(seen).toEqual(["open"]);
  });
});

test.each([
  ["1234", /^200 1234$/],
  ["12345", /^413 /],
])(
  "a body of no stated length that comes with its head has its limit: %s",
  async (body, answer) => {
    const { connect } = await serving();
    const socket = await connect();
    socket.write(
      head("POST /tiny", JSON_TYPE, "Transfer-Encoding: chunked", CLOSE) + chunked([body]),
    );
    expect(await answers(socket)).toEqual([expect.stringMatching(answer)]);
  },
);

test("a large body that nobody reads yet pauses its connection", async () => {
  let own, tell;
  onHead(({ socket }) => (own = socket));
  const isPaused = new Promise((resolve) => (tell = resolve));
  // From Node 22 on, the default is more than one read brings.
  const mark = getDefaultHighWaterMark(false);
  setDefaultHighWaterMark(false, 16_384);
  onTestFinished(() => setDefaultHighWaterMark(false, mark));
  const { connect } = await serving({ gate: () => void tell(own.isPaused()) });
  const socket = await connect();
  const start = head("POST /echo", JSON_TYPE, "Content-Length: 30001", CLOSE);
  socket.write(start + " ".repeat(30_000));
  expect(await isPaused).toBe(true);
  socket.write("1");
  expect(await answers(socket)).toEqual(["200 1"]);
});

test("an instrumentation that listens to the body does not take it from the handler", async () => {
  onHead(({ request }) => request.on("data", () => undefined));
  const { connect } = await serving();
  const socket = await connect();
  socket.write(post("[1]", CLOSE));
  expect(await answers(socket)).toEqual(["200 [1]"]);
});

test("the fake timers of a user's test do not stop the server", async () => {
  const { ask } = await serving();
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  expect((await ask("POST /echo", { json: [1] })).body).toEqual([1]);
});

test("a request whose connection is the last to close runs before the services close", async () => {
  const { app, connect, seen } = await serving();
  const socket = (await connect()).on("error", () => undefined);
  // With half a head sent, the connection is not idle.
  socket.write(`${head("GET /first")}GET /last HTTP/1.1\r\n`);
  await once(socket, "data");
  const closed = app.close();
  await setImmediate();
  onHead(({ socket: own }) => own.destroy());
  socket.write("Host: a\r\n\r\n");
  await closed;
  await setImmediate();
  expect(seen).toEqual(["open", "first", "last", "close"]);
});
