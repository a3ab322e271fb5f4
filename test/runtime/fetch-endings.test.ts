// Through `app.fetch` there is no connection whose end would tell that a request is over.

import { once } from "node:events";
import v8 from "node:v8";
import vm from "node:vm";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { logging } from "../support/log.ts";
import { api, run } from "../support/project.ts";
import { eventually } from "../support/server.ts";

const SLEEP = '(await import("node:timers/promises")).setTimeout';

v8.setFlagsFromString("--expose-gc");
const collect = vm.runInNewContext("gc");

let project, createApp, app, log, lines;
beforeAll(async () => {
  project = await api({
    config: { guards: { slow: {} }, server: { timeouts: { drain: "50ms" } } },
    spec: `endpoints:
      raw: { route: /raw, raw: true }
      plain: { route: /plain, raw: true, limits: { timeout: 10s } }
      guarded: { route: /guarded, guards: [slow], response: string }
      reads: { route: POST /reads, request_content_type: multipart/form-data, request: { type: object, properties: { file: file } }, events: { tick: integer } }
      waits: { route: /waits, response: boolean }
      late: { route: /late, response: boolean }
      json: { route: POST /json, request: string, response: string }
      form: { route: POST /form, request_content_type: multipart/form-data, request: { type: object, properties: { file: file } }, response: string }
      events: { route: /events, events: { tick: integer } }`,
    handlers: {
      raw: `() => new Response(new ReadableStream({ start: (out) => [1, 2, 3].forEach((byte) => out.enqueue(new Uint8Array(65536).fill(byte))), cancel: () => void process.emit("cancelled") }))`,
      plain: `(request) => (process.emit("request", new WeakRef(request)), new Response("Hi"))`,
      guarded: `() => "Ran"`,
      reads: `async function* ({ body }) { yield { event: "tick", data: 1 }; await new Promise((resolve) => process.emit("streaming", resolve)); process.emit("read", await body.file.text().catch(String)); }`,
      form: `({ body }) => (process.emit("uploaded", body.file), "Done")`,
      waits: `async ({ req }) => (setImmediate(() => process.emit("waiting")), ${SLEEP}(60_000, true, { signal: req.signal }))`,
      late: `async ({ req }) => (await new Promise((resolve) => setImmediate(() => process.emit("late", resolve))), req.signal.aborted)`,
      events: `async function* () { yield { event: "tick", data: 1 }; await ${SLEEP}(10); yield { event: "tick", data: 2 }; }`,
    },
    files: {
      "src/guards/slow.ts": `export const guard = () => new Promise((resolve) => setImmediate(() => process.emit("guarding", resolve)));`,
      "conf/whelk_patient.yaml": "server: { timeouts: { drain: 10s } }",
      "src/unread.ts": `import { createApp } from "./generated/app.ts";
        console.log((await createApp().fetch(new Request("http://localhost/events"))).status);`,
    },
  }).generate();
  ({ createApp } = await project.import("src/generated/app.ts"));
});
beforeEach(() => {
  [log, lines] = logging();
  app = createApp({ log });
});

const ask = (path, init) => app.fetch(new Request(`http://localhost${path}`, init));

test("a body that is aborted cannot pass for the whole", async () => {
  const client = new AbortController();
  const reader = (await ask("/raw", { signal: client.signal })).body.getReader();
  for (let size = 0; size < 3 * 65536;) size += (await reader.read()).value.length;
  const rest = reader.read();
  client.abort();
  await expect(rest).rejects.toThrow();
});

test("a handler that stops at its signal has not failed", async () => {
  const client = new AbortController();
  const answer = ask("/waits", { signal: client.signal });
  await once(process, "waiting");
  client.abort();
  expect([(await answer).status, lines]).toEqual([499, []]);
});

test.each([
  ["/json", "application/json"],
  ["/form", "multipart/form-data; boundary=a"],
])("an abort ends the wait for the body of %s", async (path, type) => {
  const client = new AbortController();
  const answer = ask(path, {
    method: "POST",
    headers: { "content-type": type },
    // With no buffer, it is pulled only when the server waits for it.
    body: new ReadableStream(
      { pull: () => void setImmediate(() => client.abort()) },
      { highWaterMark: 0 },
    ),
    duplex: "half",
    signal: client.signal,
  });
  expect((await answer).status).toBe(400);
});

test("past the drain, a signal is aborted however late it is read", async () => {
  const answer = ask("/late");
  const [goOn] = await once(process, "late");
  await app.close();
  goOn();
  expect(await (await answer).json()).toBe(true);
});

test("the source of a body that is dropped unread is freed", async () => {
  let isFreed = false;
  process.once("cancelled", () => (isFreed = true));
  await ask("/raw").then(() => undefined);
  expect(await eventually(() => (collect(), isFreed))).toBe(true);
});

test.each(["fetch", "listen"])("the Request of a raw route is freed, through %s", async (way) => {
  const { url } = await app.listen({ port: 0 });
  const [[request]] = await Promise.all([
    once(process, "request"),
    (way === "fetch" ? ask("/plain") : fetch(`${url}/plain`)).then((answer) => answer.text()),
  ]);
  await app.close();
  expect(await eventually(() => (collect(), !request.deref()))).toBe(true);
});

test("a guard that outlasts the drain lets no handler begin", async () => {
  const answer = ask("/guarded");
  const [pass] = await once(process, "guarding");
  await app.close();
  pass(true);
  expect((await answer).status).toBe(503);
});

test("an upload outlasts its client, for as long as the handler of a stream runs", async () => {
  app = createApp({ mode: "patient" });
  const [body, text] = [new FormData(), "a".repeat(200_000)];
  body.set("file", new File([text], "a"));
  const [[goOn], response] = await Promise.all([
    once(process, "streaming"),
    ask("/reads", { method: "POST", body }),
  ]);
  await response.body.cancel();

  // Once the upload of a later request is removed, this one has had its chance to go.
  const [[later]] = await Promise.all([
    once(process, "uploaded"),
    ask("/form", { method: "POST", body }).then((answer) => answer.text()),
  ]);
  await eventually(async () => (await later.text().catch(() => undefined)) === undefined);

  const read = once(process, "read");
  goOn();
  expect((await read)[0].length).toBe(text.length);
});

test("an event stream that ends unread lets the process exit", async () => {
  const options = { cwd: project.dir, timeout: 30_000 };
  const { code, stdout } = await run(
    process.execPath,
    ["--import", "tsx", "src/unread.ts"],
    options,
  );
  expect([code, stdout]).toEqual([0, "200\n"]);
});
