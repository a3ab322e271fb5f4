import { once } from "node:events";
import http from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { EventSource } from "eventsource";
import express from "express";
import { pino } from "pino";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { WebSocket } from "ws";
import { startMedia } from "../support/media.ts";
import { eventually } from "../support/server.ts";

let server, app;
beforeAll(async () => {
  server = await startMedia({ HEARTBEAT: "400ms" });
  app = (await server.project.import("src/generated/app.ts")).createApp({
    log: pino({ level: "silent" }),
  });
});
afterAll(() => server.stop());

const OPENING = 'event: tick\nid: 1\ndata: {"count":1}\n\nevent: note\ndata: "two\\nlines"\n\n';
const FAILED = 'event: error\ndata: {"error":"Internal Server Error"}\n\n';

describe.each(["node", "fetch"])("events through %s", (way) => {
  const ask = (path) =>
    (way === "node" ? fetch : app.fetch)(new Request(`${server.url}/live/${path}`));
  const state = async () => (await ask("state")).json();

  test("are checked and filtered, and a failure is the last event", async () => {
    const texts = await Promise.all(
      ["end", "crash", "lie"].map(async (then) => (await ask(`ticks?then=${then}`)).text()),
    );
    expect(texts).toEqual([OPENING, OPENING + FAILED, OPENING + FAILED]);
    expect((await ask("ticks?then=refuse")).status).toBe(404);
    if (way === "node") await server.waitFor(/Event tick error at: object\[count\]->integer/);
  });

  test.each(["wait", "flood"])("end with their client, while the handler does %s", async (then) => {
    const reader = (await ask(`ticks?then=${then}`)).body.getReader();
    await reader.read();
    // A handler that is held back stops making events.
    let made;
    await eventually(async () => (await sleep(100), made === (made = (await state()).made)));
    expect((await state()).running).toBe(1);
    await reader.cancel();
    await eventually(async () => (await state()).running === 0);
  });
});

test("an EventSource resumes from its last id", async () => {
  const source = new EventSource(`${server.url}/live/ticks`);
  const counts = [];
  source.addEventListener("tick", ({ data }) => counts.push(JSON.parse(data).count));
  await eventually(() => counts.length > 1);
  source.close();
  expect(counts.slice(0, 2)).toEqual([1, 2]);
});

test("a quiet stream has heartbeats", async () => {
  let text = "";
  for await (const chunk of (await fetch(`${server.url}/live/ticks?then=wait`)).body) {
    if ((text += Buffer.from(chunk)).endsWith(":\n\n")) break;
  }
  expect(text).toBe(`${OPENING}:\n\n`);
});

async function connect(url = server.url, path = "1?member=ann", options = {}) {
  const socket = new WebSocket(`${url}/live/chat/${path}`, options);
  const messages = [];
  socket.on("message", (data) => messages.push(JSON.parse(data)));
  const closed = new Promise((resolve) =>
    socket.on("close", (code, reason) => resolve(`${code} ${reason}`.trim())),
  );
  await once(socket, "open");
  return Object.assign(socket, {
    messages,
    closed,
    say: (text) => socket.send(JSON.stringify({ text })),
  });
}

describe("a WebSocket", () => {
  test("carries filtered messages in order, and closes when its handler returns", async () => {
    const socket = await connect();
    const texts = Array.from({ length: 200 }, (_, at) => String(at));
    [...texts, "bye"].forEach(socket.say);
    expect(await socket.closed).toBe("1000");
    expect(socket.messages).toEqual(texts.map((text) => ({ text: `ann: ${text}` })));
  });

  test.each([
    ["1", {}, 401],
    ["1?member=bob", {}, 401],
    ["x?member=ann", {}, 400],
    ["2?member=ann", {}, 404],
    ["1?member=ann", { origin: "https://other.example" }, 403],
  ])("is refused before the upgrade: %s %j", async (path, options, status) => {
    await expect(connect(server.url, path, options)).rejects.toThrow(`response: ${status}`);
  });

  test("needs an upgrade, and the server of Node", async () => {
    for (const [asked, connection] of [
      ["keep-alive", "upgrade"],
      ["close", "upgrade, close"],
    ]) {
      expect(
        await server.send("GET /live/chat/1?member=ann", { headers: { connection: asked } }),
      ).toMatchObject({ status: 426, headers: { upgrade: "websocket", connection } });
    }
    const request = new Request("http://localhost/live/chat/1?member=ann", {
      headers: { upgrade: "websocket" },
    });
    expect((await app.fetch(request)).status).toBe(501);
  });

  test.each([
    ["{}", "1008 Content error at: object[text]->required"],
    ["{", "1007 Content error at: malformed JSON"],
    [Buffer.from("{}"), "1003 A message must be JSON text"],
    [`"${"x".repeat(2000)}"`, "1009"],
    ['{"text":"ban"}', "4403 Banned"],
    ['{"text":"too long for an echo"}', "1011 Internal Server Error"],
  ])("closes on the message %.30s", async (message, expected) => {
    const socket = await connect();
    socket.send(message);
    expect(await socket.closed).toBe(expected);
    await eventually(async () => (await server.send("GET /live/state")).body.running === 0);
  });

  test("drops a client that answers no ping, and keeps one that does", async () => {
    const [alive, dead] = [
      await connect(),
      await connect(server.url, undefined, { autoPong: false }),
    ];
    expect(await dead.closed).toBe("1006");
    alive.say("bye");
    expect(await alive.closed).toBe("1000");
  });

  test("works within another server", async () => {
    const host = http.createServer(express().use("/api", app.node)).listen(0, "127.0.0.1");
    await once(host, "listening");
    const socket = await connect(`http://127.0.0.1:${host.address().port}/api`);
    ["hi", "bye"].forEach(socket.say);
    await socket.closed;
    expect(socket.messages).toEqual([{ text: "ann: hi" }]);
    await once(host.close(), "close");
  });
});

test("shutdown ends streams and sockets in good order", async () => {
  const own = await startMedia();
  const [socket, events] = [await connect(own.url), await fetch(`${own.url}/live/ticks?then=wait`)];
  expect(await Promise.all([own.stop(), socket.closed, events.text()])).toEqual([
    0,
    "1001 The server is closing",
    `${OPENING}:closing\n\n`,
  ]);
  expect(own.output).toContain("ticks ended after wait");
  expect(own.output).not.toContain("failed");
});
