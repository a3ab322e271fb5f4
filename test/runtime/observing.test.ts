// Logs and traces of a real server.

import { beforeAll, expect, test } from "vitest";
import { examplesOf } from "../support/docs.ts";
import { api } from "../support/project.ts";
import { start } from "../support/server.ts";

const TELEMETRY = "src/services/telemetry.ts";
const PRINTER = `{
  export(spans, done) {
    for (const span of spans) console.log(JSON.stringify({ span: { name: span.name, kind: span.kind, attributes: span.attributes, ...span.spanContext() } }));
    done({ code: 0 });
  },
  async shutdown() {},
}`;
const INSTRUMENT = `new (require("@opentelemetry/instrumentation-http").HttpInstrumentation)();
require("node:http");`;
const SERVER_KIND = 1;
const TRACE_ID = "a".repeat(32);

let project;
beforeAll(async () => {
  const example = examplesOf("docs/modes.md").find(({ file }) => file === TELEMETRY).text;
  project = await api({
    config: {
      services: { telemetry: {}, notes: { scope: "request" } },
      guards: { user: { type: "http", scheme: "bearer" } },
      server: { timeouts: { handler: "1m" } },
    },
    spec: `endpoints:
      echo: { route: POST /echo/:id, guards: [user], request: string, response: string }
      leak: { route: /leak, response: empty }`,
    handlers: {
      echo: `async () => (await import("@opentelemetry/api")).trace.getActiveSpan()?.spanContext().spanId ?? "none"`,
      leak: `({ log }) => {
        const failed = () => Object.assign(new Error("Refused"), { config: { url: "kept", headers: { Authorization: "hunter2" } } });
        log.child({ token: "hunter2", user: "kept" }).child({ db: { password: "hunter2" } }).info("child");
        log.error({ error: failed() }, "nested");
        log.error(new Error("Outer", { cause: failed() }), "cause");
        log.error({ err: new AggregateError([failed()]) }, "several");
        log.info("formatted %o", { secret: "hunter2" });
        throw failed();
      }`,
    },
    files: {
      [TELEMETRY]: example.replace("new ConsoleSpanExporter()", PRINTER),
      "src/services/notes.ts": "export const service = { create: async () => [] };",
      "src/guards/user.ts": "export const guard = ({ credential }) => credential;",
      "conf/whelk_traced.yaml": "tracing: true",
      "instrument.cjs": INSTRUMENT,
    },
  }).generate();
});

const linesOf = ({ output }) => output.match(/^\{.*/gm).map((line) => JSON.parse(line));

test("no secret is logged, by a child logger, inside an error or in a formatted message", async () => {
  const server = await start(project);
  expect((await server.send("GET /leak")).status).toBe(500);
  await server.stop();
  const config = { url: "kept", headers: { Authorization: "[redacted]" } };
  expect(linesOf(server).slice(1)).toMatchObject([
    { msg: "child", token: "[redacted]", user: "kept", db: { password: "[redacted]" } },
    { msg: "nested", error: { message: "Refused", config } },
    { msg: "cause", err: { message: "Outer: Refused" } },
    { msg: "several", err: { type: "AggregateError" } },
    { msg: 'formatted {"secret":"[redacted]"}' },
    { msg: "api.leak failed: Refused", err: { config } },
  ]);
  expect(server.output).not.toContain("hunter2");
});

test.each([
  ["tracing", "traced", [], "POST /echo/{id}"],
  ["the http instrumentation", "deployment", ["--require", "./instrument.cjs"], "POST"],
  ["both", "traced", ["--require", "./instrument.cjs"], "POST /echo/{id}"],
])(
  "with %s, a POST has one server span, which is active in its handler and is flushed at SIGTERM",
  async (_, mode, preload, name) => {
    const server = await start(project, {
      env: { WHELK_ENV: mode, OTEL_BSP_SCHEDULE_DELAY: "600000" },
      args: [...preload, "--import", "tsx", "src/server.ts"],
    });
    const active = [];
    // A long body arrives in later turns than its head.
    for (const json of ["short", "long".repeat(100_000)]) {
      const traceparent = `00-${TRACE_ID}-${"b".repeat(16)}-01`;
      const headers = { authorization: "Bearer ann", traceparent };
      active.push((await server.send("POST /echo/1", { json, headers })).body);
    }
    expect(await server.stop()).toBe(0);
    const attributes = {
      "http.request.method": "POST",
      "url.path": "/echo/1",
      "url.scheme": "http",
      "http.response.status_code": 200,
      ...(mode === "traced" && { "http.route": "/echo/{id}" }),
    };
    expect(linesOf(server).flatMap(({ span }) => span ?? [])).toMatchObject(
      active.map((spanId) => ({ name, kind: SERVER_KIND, traceId: TRACE_ID, spanId, attributes })),
    );
  },
);

test("a span leaves out the query, which may hold a credential", async () => {
  const server = await start(project, { env: { WHELK_ENV: "traced" } });
  await server.send("POST /echo/1?key=hunter2");
  await server.stop();
  expect(linesOf(server).at(-1).span.attributes).toEqual({
    "http.request.method": "POST",
    "http.route": "/echo/{id}",
    "url.path": "/echo/1",
    "url.scheme": "http",
    "http.response.status_code": 401,
  });
});
