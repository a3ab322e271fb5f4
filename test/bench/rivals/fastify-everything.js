// The API of fixtures/bench-everything.

import { randomBytes } from "node:crypto";
import Fastify from "fastify";
import { addBearerGuard } from "./fastify-guard.js";
import { integer, object, read } from "./fastify-schemas.js";
import { importTool } from "./packages.js";

const { totals, userOf } = await import(`${process.cwd()}/dist/data.js`);

const app = Fastify({ handlerTimeout: 10_000 });
await app.register(importTool("@fastify/cors"), {
  origin: ["https://app.example.com"],
  credentials: true,
});
await app.register(importTool("@fastify/rate-limit"), {
  max: 1_000_000_000,
  timeWindow: 60_000,
  // Whelk sends no such headers below the limit.
  addHeadersOnExceeding: {
    "x-ratelimit-limit": false,
    "x-ratelimit-remaining": false,
    "x-ratelimit-reset": false,
  },
});
await app.register(importTool("@fastify/secure-session"), {
  key: randomBytes(32),
  cookie: { path: "/", httpOnly: true, sameSite: "lax" },
});
addBearerGuard(app);

// One pair of callback hooks does the work of both the `around` hook and the request service.
app.decorateRequest("started", 0);
app.decorateRequest("audit", null);
app.addHook("preHandler", (request, _, done) => {
  request.audit = [];
  request.started = performance.now();
  done();
});
app.addHook("onSend", ({ audit, started }, reply, payload, done) => {
  if (audit) {
    totals.milliseconds += performance.now() - started;
    if (reply.statusCode < 400) totals.audited += audit.length;
  }
  done(null, payload);
});

app.get("/users/:id", { schema: read }, ({ params, query, account, session, audit }) => {
  const visitor = session.get("visitor");
  if (visitor === undefined) throw Object.assign(new Error("Log in first"), { statusCode: 403 });
  audit.push(params.id);
  return userOf(visitor, query.name, query.active && account.isActive);
});
app.post(
  "/login",
  { schema: { body: object({ visitor: integer }) } },
  ({ body, session }, reply) => {
    session.set("visitor", body.visitor);
    reply.code(204).send();
  },
);

console.log(
  `Listening on ${await app.listen({ host: "127.0.0.1", port: Number(process.env.PORT) })}`,
);
