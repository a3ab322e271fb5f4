import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openapiErrors } from "../support/openapi.ts";
import { as, ENV, production } from "../support/production.ts";
import { api } from "../support/project.ts";
import { start } from "../support/server.ts";

let project, server;
beforeAll(async () => {
  project = await production();
  server = await start(project, { env: ENV });
});
afterAll(() => server.stop());

const ann = { user: { name: "ann", isStaff: true } };
const basic = (text) => ({
  headers: { authorization: `basic ${Buffer.from(text).toString("base64")}` },
});
const KEY = 'ApiKey in="header", name="X-Pass"';

describe("guards", () => {
  test.each([
    ["GET /account/bearer", as("ann"), ann],
    ["GET /account/bearer", {}, "401 Bearer"],
    ["GET /account/bearer", as("eve"), '401 Bearer error="invalid_token"'],
    ["GET /account/bearer", as("crash"), "500"],
    ["GET /account/basic", basic("ann:a:ż"), { login: "ann" }],
    ["GET /account/basic", basic("no colon"), '401 Basic realm="api", charset="UTF-8"'],
    ["GET /account/link?pass=open+sesame", {}, { link: true }],
    ["GET /account/link?pass=open+sesame&pass=x", {}, '401 ApiKey in="query", name="pass"'],
    ["POST /account/cookie", { headers: { cookie: "visitor=open%20sesame" } }, { visitor: true }],
    ["GET /account/maybe", {}, {}],
    ["GET /account/maybe", as("ann"), ann],
    ["GET /account/maybe", as("eve"), '401 Bearer error="invalid_token"'],
    ["GET /account/maybe", as(""), '401 Bearer error="invalid_token"'],
    ["GET /account/either", as("ann"), ann],
    [
      "GET /account/either?pass=open+sesame",
      as("eve", { "x-pass": "open sesame" }),
      { key: true, link: true },
    ],
    ["GET /account/either", {}, `401 Bearer, ${KEY}`],
    [
      "GET /account/either",
      { headers: { "x-pass": "open sesame" } },
      '401 Bearer, ApiKey in="query", name="pass"',
    ],
    ["GET /account/scoped", as("read+write"), { oauth: ["read", "write"] }],
    ["GET /account/scoped", as("read"), "403"],
    ["POST /admin/x", as("bob"), "403"],
    ["POST /admin/x", { body: "too long, and of no media type" }, "401 Bearer"],
    ["PUT /admin/raw/x", {}, "401 Bearer"],
  ])("%s with %j", async (target, options, expected) => {
    const { status, body, headers } = await server.send(target, options);
    expect(status === 200 ? body : `${status} ${headers["www-authenticate"] ?? ""}`.trim()).toEqual(
      expected,
    );
  });

  test("OpenAPI shows each combination of credentials", async () => {
    const { paths, components } = project.document;
    expect(components.securitySchemes.user).toEqual({
      type: "http",
      scheme: "bearer",
      bearerFormat: "JWT",
    });
    expect(paths["/account/either"].get.security).toEqual([{ user: [] }, { key: [], link: [] }]);
    expect(paths["/account/maybe"].get.security).toEqual([{ user: [] }, {}]);
    expect(paths["/account/scoped"].get.security).toEqual([{ oauth: ["write"] }]);
    expect(Object.keys(paths["/admin/{how}"].post.responses)).toEqual([
      "200",
      "400",
      "401",
      "403",
      "500",
    ]);
    expect([paths["/admin"].get.security, paths["/admin/raw/{name}"]]).toEqual([
      undefined,
      undefined,
    ]);
    expect(await openapiErrors(project.document)).toEqual([]);
  });
});

describe("hooks and the services of a request", () => {
  test.each([
    ["fine", 200, ["handler", "commit"]],
    ["range", 422, ["handler", "rollback"]],
    ["wrong", 500, ["handler", "rollback"]],
    ["doomed", 500, ["handler"]],
    ["stuck", 503, ["handler", "rollback"]],
  ])("when the handler is %s", async (how, status, lines) => {
    await server.send("GET /admin");
    expect(await server.send(`POST /admin/${how}`, as("ann"))).toMatchObject({
      status,
      headers: { "x-audited": "true" },
    });
    expect((await server.send("GET /admin")).body).toEqual([
      "before",
      "around",
      ...lines,
      `after ${status} for ann`,
    ]);
  });

  test("a refused request opens none", async () => {
    await server.send("GET /admin");
    await server.send("POST /admin/fine", { ...as("ann"), json: "more than sixteen bytes" });
    expect((await server.send("GET /admin")).body).toEqual(["before", "after 413 for ann"]);
  });
});

test("a raw route takes a Request and gives a Response", async () => {
  const answer = await server.send("PUT /admin/raw/a%20b", { ...as("ann"), body: "text" });
  expect(answer).toMatchObject({
    status: 202,
    type: "text/plain",
    text: "ann a b text",
    headers: { "x-path": "/admin/raw/a%20b" },
  });
});

test("services serve a script, can be replaced, and close in reverse", async () => {
  process.env.SESSION_SECRETS = ENV.SESSION_SECRETS;
  const { createApp } = await project.import("src/generated/app.ts");
  const [one, other] = [createApp(), createApp()];
  const { journal } = await one.services();
  expect((await other.services()).journal).not.toBe(journal);
  await one.close();
  expect(journal.lines).toEqual(["users closed", "journal closed"]);

  const fake = { title: "fake", lines: [] };
  const replaced = createApp({
    services: { journal: fake },
    settings: { greeting: "Hi" },
    log: one.log.child({}, { level: "silent" }),
  });
  const response = await replaced.fetch(new Request("http://localhost/tools"));
  expect(await response.json()).toMatchObject({
    title: "fake",
    settings: { greeting: "Hi", flags: ["old", "stable"] },
  });
  await replaced.close();
  expect(fake.lines).toEqual(["users closed"]);
  delete process.env.SESSION_SECRETS;
});

test("the types of auth, services, settings, stash and urlFor hold", () => {
  const wrong = [
    ["account.whoami", "auth.login"],
    ["admin.open", "auth.user"],
    ["admin.work", "auth.user.email"],
    ["tools.info", "services.journal.pages"],
    ["tools.info", "settings.greeting.toFixed()"],
    ["tools.info", "stash.other"],
    ["tools.info", "session.set({ name: 1 })"],
    ["tools.info", 'urlFor("tools.find")'],
    ["tools.info", 'urlFor("tools.lost")'],
  ].map(
    ([name, use], index) =>
      `export const h${index} = (context: Parameters<Handler<"${name}">>[0]) => context.${use};`,
  );
  const copy = project.copy().write({
    "src/wrong.ts": `import type { Handler } from "./generated/index.ts";\n${wrong.join("\n")}`,
  });
  copy.edit("src/services/tx.ts", "close(tx: Transaction,", "close(tx: Transaction & { more: 1 },");
  const places = copy
    .typeErrors()
    .map((error) => /^[^,]+/.exec(error)[0].replace(/^(src\/generated.*)\(\d+/, "$1"));
  expect(places.sort()).toEqual(
    ["src/generated/app.ts", ...wrong.map((_, index) => `src/wrong.ts(${index + 2}`)].sort(),
  );
});

test("unfilled stubs let no one in, and a package can stand in place of one", async () => {
  const own = await api({
    config: {
      guards: {
        user: { type: "http", scheme: "bearer" },
        visitor: { type: "apiKey", in: "cookie", name: "id", from: "@acme/kit" },
      },
      services: { mail: {}, counter: { from: "@acme/kit" } },
      rate_limit: { requests: 100, per: "1m", store: "counter" },
      resources: {
        api: "/",
        other: {
          path: "/other",
          hooks: ["audit"],
          endpoints: { get: { route: "/", handler: "api.fine", response: "string" } },
        },
      },
    },
    spec: `endpoints:
  fine: { route: POST /fine, guards: [visitor], response: { type: string, rules: [{ name: short, from: "@acme/kit" }] } }
  guarded: { route: /guarded, guards: [user], handler: fine, response: string }
  mail: { route: /mail, response: string }`,
    handlers: { fine: '() => "fine"', mail: "({ services }) => services.mail.send()" },
    files: {
      "node_modules/@acme/kit/package.json": {
        name: "@acme/kit",
        type: "module",
        main: "index.js",
      },
      "node_modules/@acme/kit/index.js": `export const guard = () => true, rule = () => true;
        export const service = { create: () => ({ hit: (key, ms, req) => ({ count: Number(req.header("x-count") ?? 1), leftMs: 1500 }) }) };`,
      "node_modules/@acme/kit/index.d.ts": `export const guard: () => true, rule: () => true;
        export const service: { create(): { hit(): { count: number; leftMs: number } } };`,
    },
  });
  expect((await own.whelk("generate")).stdout).toMatch(/^npm install @acme\/kit$/m);
  expect(own.typeErrors()).toEqual([]);
  const running = await start(own);
  const cookie = "id=1";
  const statuses = [];
  for (const [target, options] of [
    ["GET /guarded", as("any")],
    ["GET /mail"],
    ["GET /other"],
    ["POST /fine", { headers: { cookie } }],
    ["POST /fine", { headers: { cookie, "sec-fetch-site": "cross-site" } }],
    ["POST /fine", { headers: { cookie, "x-count": "101" } }],
  ])
    statuses.push((await running.send(target, options)).status);
  expect(statuses).toEqual([501, 501, 501, 200, 403, 429]);
  await running.stop();
});

test("a hook that does not wait, a guard that throws and a service that hangs stop nothing else", async () => {
  const project = await api({
    config: {
      guards: { one: {}, two: {} },
      hooks: ["hasty"],
      services: { first: {}, stuck: {} },
      server: { timeouts: { drain: "300ms" } },
    },
    spec: "endpoints: { late: { route: /, guards: [{ any: [one, two] }], response: string } }",
    handlers: { late: 'async () => { await null; throw new Error("late"); }' },
    files: {
      "src/guards/one.ts":
        'import { HttpError } from "../generated/index.ts"; export const guard = () => { throw new HttpError(403, "No scope"); };',
      "src/guards/two.ts": 'export const guard = ({ req }) => req.header("x-two");',
      "src/hooks/hasty.ts": 'export const hook = { around: (_, next) => (next(), "early") };',
      "src/services/first.ts":
        'export const service = { create: () => 1, close: () => console.log("first closed") };',
      "src/services/stuck.ts":
        "export const service = { create: () => 1, close: () => new Promise(() => setInterval(() => {}, 100)) };",
    },
  }).generate();
  const running = await start(project);
  expect((await running.send("GET /", { headers: { "x-two": "1" } })).body).toBe("early");
  expect((await running.send("GET /")).body).toEqual({ error: "No scope" });
  expect(await running.stop()).toBe(0);
  expect(running.output).toContain("stuck did not close in time");
  expect(running.output).toContain("first closed");
});
