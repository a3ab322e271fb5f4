import { once } from "node:events";
import http from "node:http";
import { gzipSync } from "node:zlib";
import { getRequestListener } from "@hono/node-server";
import express from "express";
import Fastify from "fastify";
import helmet from "helmet";
import { Hono } from "hono";
import { pino } from "pino";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ENV, production } from "../support/production.ts";
import { api } from "../support/project.ts";
import { send } from "../support/server.ts";

let make;
const servers = [];
beforeAll(async () => {
  Object.assign(process.env, ENV);
  const { createApp } = await (await production()).import("src/generated/app.ts");
  make = (options) => createApp({ log: pino({ level: "silent" }), ...options });
});
afterAll(() => {
  delete process.env.SESSION_SECRETS;
  servers.forEach((server) => server.close());
});

async function serve(listener) {
  const server = http.createServer(listener).listen(0, "127.0.0.1");
  servers.push(server);
  await once(server, "listening");
  return (target, options) =>
    send({ host: "127.0.0.1", port: server.address().port }, target, options);
}

const HOSTS = {
  Express: () => express().use("/api", make().node),
  "Express behind its parsers": () =>
    express().use(express.json(), express.urlencoded()).use("/api", make().node),
  async Fastify() {
    const [fastify, whelk] = [Fastify(), make({ prefix: "/api" })];
    fastify.all("/api/*", (request, reply) => {
      reply.hijack();
      whelk.node(Object.assign(request.raw, { body: request.body }), reply.raw);
    });
    await fastify.ready();
    return fastify.routing;
  },
  Hono() {
    const hono = new Hono().mount("/api", make({ prefix: "/api" }).fetch, {
      replaceRequest: false,
    });
    return getRequestListener(hono.fetch, { overrideGlobalObjects: false });
  },
};

describe.each(Object.keys(HOSTS))("under a prefix in %s", (name) => {
  let ask;
  beforeAll(async () => {
    ask = await serve(await HOSTS[name]());
  });

  test("bodies are read and checked", async () => {
    expect((await ask("POST /api/tools", { json: { a: ["é"] } })).body).toEqual({ a: ["é"] });
    expect((await ask("POST /api/account/session", { json: {} })).body.error).toBe(
      "Content error at: object[name]->required",
    );
    const long = await ask("POST /api/tools", {
      headers: { "content-type": "application/json" },
      body: `${"[".repeat(70)}${"]".repeat(70)}`,
    });
    expect(long.status).toBe(400);
  });

  test("URLs have the prefix", async () => {
    expect((await ask("GET /api/tools/find/a")).headers.location).toBe(
      "/api/tools/find/a%2F%C3%A9",
    );
    expect((await ask("GET /api/openapi.json")).body.servers).toEqual([{ url: "/api" }]);
  });
});

test("a body that Express has inflated is not inflated again", async () => {
  const ask = await serve(HOSTS["Express behind its parsers"]());
  const headers = { "content-type": "application/json", "content-encoding": "gzip" };
  expect((await ask("POST /api/tools", { headers, body: gzipSync("[1]") })).body).toEqual([1]);
});

test("Connect-style middleware works in front", async () => {
  const [secure, app] = [helmet(), make()];
  const ask = await serve((req, res) => secure(req, res, () => app.node(req, res)));
  expect(await ask("GET /tools")).toMatchObject({
    status: 200,
    headers: { "x-content-type-options": "nosniff" },
  });
});

test("two apps share a process, by prefix or by host name", async () => {
  const [one, two, three] = [["one", "/one"], ["two", "/two"], ["three"]].map(
    ([greeting, prefix]) => make({ settings: { greeting }, prefix }),
  );
  const ask = await serve((req, res) =>
    req.headers.host === "three.test"
      ? three.node(req, res)
      : one.node(req, res, () => two.node(req, res)),
  );
  const answers = await Promise.all([
    ask("GET /one/tools"),
    ask("GET /two/tools"),
    ask("GET /tools", { headers: { host: "three.test" } }),
    ask("GET /onetools"),
  ]);
  expect(answers.map(({ body }) => body.settings?.greeting ?? body.error)).toEqual([
    "one",
    "two",
    "three",
    "Not Found",
  ]);
});

test.each(["fetch", "node"])("closing waits for a request that came through %s", async (way) => {
  const project = await api({
    config: { services: { line: {} } },
    spec: "endpoints: { get: { route: /, response: boolean } }",
    handlers: {
      get: "({ services: { line } }) => (process.emit('asked'), new Promise((resolve) => setTimeout(() => resolve(line.isOpen), 50)))",
    },
    files: {
      "src/services/line.ts":
        "export const service = { create: () => ({ isOpen: true }), close: (line) => (line.isOpen = false) };",
    },
  }).generate();
  const app = (await project.import("src/generated/app.ts")).createApp();
  if (way === "node") {
    const answer = (await serve(app.node))("GET /");
    await once(process, "asked");
    await app.close();
    expect((await answer).body).toBe(true);
  } else {
    // The services are still to be made.
    const answer = app.fetch(new Request("http://localhost/"));
    await app.close();
    expect(await (await answer).json()).toBe(true);
  }
});
