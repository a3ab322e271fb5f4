import { pino } from "pino";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { media } from "../support/media.ts";
import { production, SECRET } from "../support/production.ts";
import { api, fixture, handlerFile } from "../support/project.ts";
import { eventually, start } from "../support/server.ts";

async function testClientOf(project, options = {}) {
  const { createTestClient } = await project.import("src/generated/testing.ts");
  return createTestClient({ log: pino({ enabled: false }), ...options });
}

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

describe("parameters and types", () => {
  const echo = "({ params, query, headers, cookies }) => ({ params, query, headers, cookies })";
  let project, client;
  beforeAll(async () => {
    project = await api({
      config: {
        resources: {
          api: "/",
          "admin/users": "/admin/users",
          wrapped: { path: "/wrapped", wrapper: "WithStatus" },
        },
        csv: { escape_formulas: true },
      },
      spec: `
schemas:
  ids: { type: array, items: integer }
  big: { type: object, properties: { id: { type: integer, bigint: true }, small: integer, more: { type: array, items: big, required: false } } }
  tree: { type: object, properties: { ids: { extends: ids, default: [1] }, below: { type: tree, required: false } } }
endpoints:
  free: { route: POST /free, request: any, response: any }
  lines: { route: POST /lines, handler: free, request: any, response: { type: array, items: { type: object, properties: { a: any } } }, response_content_type: [application/x-ndjson, text/csv] }
  blanks:
    route: GET /blanks
    handler: echo
    parameters:
      query:
        ids: { extends: ids, default: [1] }
        none: { extends: ids, default: [] }
        commas: { extends: ids, explode: false, default: [1] }
        text: { type: string, nullable: true, default: a }
        maybe: { type: array, items: { type: string, nullable: true }, nullable: true, required: false }
        json: { type: array, items: any, style: json, nullable: true, default: [1] }
        tree: { type: tree, style: deepObject, required: false }
        range: { type: object, style: deepObject, default: { min: 1 }, properties: { min: { type: integer, required: false } } }
      header: { X-Text: { type: string, nullable: true, default: a } }
    response: any
  form:
    route: POST /form
    handler: free
    request_content_type: [application/x-www-form-urlencoded, multipart/form-data, application/json]
    request:
      type: object
      properties:
        ids: { extends: ids, default: [1] }
        none: { extends: ids, default: [] }
        text: { type: string, nullable: true, default: a }
        grid: { type: array, items: ids, required: false }
    response: any
  styled:
    route: POST /styled
    handler: free
    request_content_type: [application/x-www-form-urlencoded, multipart/form-data]
    request_encoding: { words: { explode: false }, pair: { explode: false }, spread: { explode: true }, json: { style: json }, piped: { style: pipeDelimited } }
    request:
      type: object
      properties:
        plain: string
        words: { type: array, items: string }
        pair: { type: object, properties: { a: integer, b: string } }
        spread: { type: object, properties: { c: integer } }
        json: { type: array, items: string }
        piped: ids
    response: any
  jsonText:
    route: GET /json
    handler: echo
    parameters:
      header: { X-List: { type: array, items: string, style: json } }
      cookie: { pair: { type: object, properties: { a: string }, style: json } }
    response: any
  needs:
    route: GET /needs
    handler: echo
    parameters: { query: { ids: ids, text: { type: string, nullable: true } } }
    response: any
  fail:
    route: GET /fail/:how
    response: empty
    responses:
      404: { schema: { type: object, properties: { missing: big } } }
      410: {}
      4XX: { schema: string, content_type: text/plain }
  echo:
    route: GET /echo/:id/:list
    parameters:
      path: { id: string, list: ids }
      query:
        each: { extends: ids, required: false }
        commas: { extends: ids, explode: false, required: false }
        pipes: { extends: ids, style: pipeDelimited, required: false }
        spaces: { extends: ids, style: spaceDelimited, required: false }
        deep: { type: object, style: deepObject, required: false, properties: { a: integer, b: string, rows: { type: array, items: tree } } }
        text: { type: string, required: false }
      header: { X-Ids: { extends: ids, required: false } }
      cookie: { taste: { type: string, required: false } }
    response: any
  big: { route: POST /big, request: big, response: big }
  delete:
    route: DELETE /:id
    parameters: { path: { id: integer } }
    response: empty
    responses: { 409: { schema: { type: object, properties: { holder: string } } } }
`,
      handlers: {
        echo,
        free: "({ body }) => body",
        fail: `({ params: { how } }) => {
          if (how === "reply") return reply(404, { missing: { id: 1, small: 2 } });
          if (how === "text") return reply(418, "Tea");
          throw new HttpError(Number(how), "No");
        }`,
        big: "({ body }) => body",
        delete: "({ params }) => params.id === 1 ? undefined : reply(409, { holder: 'ann' })",
      },
      files: {
        "resources/wrapped.yaml":
          "endpoints: { fail: { route: GET /, response: big, responses: { default: { schema: big } } } }",
        "src/handlers/wrapped/fail.ts": handlerFile("() => reply(409, { id: 1, small: 2 })"),
        "resources/admin/users.yaml": "endpoints: { list: { route: GET /, response: string } }",
      },
    }).generate();
    client = await testClientOf(project);
  });

  test("each style arrives as it was given", async () => {
    const input = {
      params: { id: "a/b ?#%é", list: [1, 2] },
      query: {
        each: [1, 2],
        commas: [3, 4],
        pipes: [5, 6],
        spaces: [7, 8],
        deep: { a: 1, b: "x&y=[z]", rows: [{ ids: [2, 3] }, { ids: [4] }] },
        text: "a+b c&d",
      },
      headers: { "X-Ids": [9, 10] },
      cookies: { taste: "sweet; sour" },
    };
    expect((await client.api.api.echo(input)).data).toEqual(input);
  });

  test.each(["", ".", ".."])(
    "the path value %j, which would lead elsewhere, is not sent",
    async (id) => {
      await expect(client.api.api.echo({ params: { id, list: [1] } })).rejects.toThrow(/\bid\b/);
    },
  );

  test.each([
    { params: { id: "a", list: ["1,2"] } },
    { query: { spaces: ["1 2"] } },
    { query: { pipes: ["1|2"] } },
    { headers: { "X-Ids": ["1,2"] } },
  ])("an item that the server would split is not sent: %j", async (input) => {
    await expect(client.api.api.echo({ params: { id: "a", list: [1] }, ...input })).rejects.toThrow(
      /An item of .* cannot hold/,
    );
  });

  test("64-bit integers are exact, and are bigints only where the schema says so", async () => {
    const body = { id: 2n ** 63n - 1n, small: 1, more: [{ id: 2n, small: 2 }] };
    expect((await client.api.api.big({ body })).data).toEqual(body);
  });

  test("a long integer within any survives the round trip", async () => {
    const body = [{ a: [9007199254740993n, -(2n ** 63n), 1e20, 0.1 + 0.2, "9007199254740993"] }];
    expect((await client.api.api.free({ body })).data).toEqual(body);
    expect(await all((await client.api.api.lines({ body })).data)).toEqual(body);
  });

  test("the config's csv holds for each endpoint", async () => {
    const { data } = await client.api.api.lines({ body: [{ a: "=1" }], accept: "text/csv" });
    expect(data).toBe("a\r\n'=1\r\n");
  });

  const below = (depth, tree) => (depth === 0 ? tree : { ids: [2], below: below(depth - 1, tree) });

  test.each([
    ["blanks", { query: { ids: [] } }, "query.ids"],
    ["blanks", { query: { text: null } }, "query.text"],
    ["blanks", { query: { maybe: ["a", null] } }, "query.maybe"],
    ["blanks", { query: { json: null } }, "query.json"],
    ["blanks", { query: { range: {} } }, "query.range"],
    ["blanks", { query: { tree: below(1, { ids: [] }) } }, "query.tree.below.ids"],
    ["blanks", { query: { tree: below(7, { ids: [] }) } }, "below.below"],
    ["blanks", { headers: { "X-Text": null } }, "headers.X-Text"],
    ["echo", { query: { deep: { rows: [{}] } } }, "query.deep.rows.0"],
    ["echo", { query: { deep: { rows: [{ ids: [], below: { ids: [2] } }] } } }, "rows.0.ids"],
    ["needs", { query: { ids: [], text: "a" } }, "query.ids"],
    ["needs", { query: { ids: [1], text: null } }, "query.text"],
    ["form", { body: { ids: [] }, contentType: "multipart/form-data" }, "body.ids"],
    [
      "form",
      { body: { text: null }, contentType: "application/x-www-form-urlencoded" },
      "body.text",
    ],
  ])("%s refuses %j, which would not arrive", async (name, input, place) => {
    const error = await client.api.api[name](input).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(TypeError);
    expect(error.message).toContain(`${place} cannot be sent`);
  });

  test("a blank that can arrive does, and an optional one is left out", async () => {
    const { data } = await client.api.api.blanks({
      query: { none: [], commas: [], maybe: null, json: [null, {}] },
    });
    expect(data.query).toEqual({
      ids: [1],
      none: [],
      commas: [],
      json: [null, {}],
      text: "a",
      range: { min: 1 },
    });
    const body = { ids: [], none: [], text: null };
    expect((await client.api.api.form({ body })).data).toEqual(body);
  });

  test.each(["application/x-www-form-urlencoded", "multipart/form-data"])(
    "empty and nested lists arrive as %s",
    async (contentType) => {
      for (const body of [{ none: [] }, { grid: [[]] }, { grid: [[1, 2], [], [3]] }]) {
        const { data } = await client.api.api.form({ body, contentType });
        expect(data).toEqual({ ids: [1], none: [], text: "a", ...body });
      }
    },
  );

  test("the fields of a form arrive in each style", async () => {
    const body = {
      ...{ plain: "a b", words: ["a&b", "ü"], pair: { a: 1, b: "x y" } },
      ...{ spread: { c: 2 }, json: ["a,b", ""], piped: [1, 2] },
    };
    const withComma = { ...body, words: ["a,b", "c"] };
    const send = async (contentType, own) =>
      (await client.api.api.styled({ body: own, contentType })).data;
    expect(await send("application/x-www-form-urlencoded", withComma)).toEqual(withComma);
    expect(await send("multipart/form-data", body)).toEqual(body);
    await expect(send("multipart/form-data", withComma)).rejects.toThrow('words cannot hold ","');
  });

  test("a list item that text cannot carry is refused, whatever its schema", async () => {
    const blanks = (query) => client.api.api.blanks({ query });
    await expect(blanks({ ids: [null] })).rejects.toThrow("cannot be sent as null");
    await expect(blanks({ commas: [""] })).rejects.toThrow("one empty item");
  });

  test("JSON arrives in a header and a cookie", async () => {
    const input = { headers: { "X-List": ["a, b", "日本😀"] }, cookies: { pair: { a: "x;ü" } } };
    expect((await client.api.api.jsonText(input)).data).toMatchObject(input);
  });

  test("only an error with the declared body has `declared`", async () => {
    const fail = (how) => client.api.api.fail({ params: { how } });
    expect((await fail("reply")).declared).toEqual({ missing: { id: 1n, small: 2 } });
    expect((await client.api.wrapped.fail()).declared).toEqual({ id: 1n, small: 2 });
    expect((await fail("text")).declared).toBe("Tea");
    for (const status of [404, 410, 418, 500]) {
      const result = await fail(String(status));
      expect([result.status, result.declared]).toEqual([status, undefined]);
    }
    expect((await fail("410")).data).toEqual({ error: "No" });
    const { createClient } = await project.import("src/generated/client.ts");
    for (const response of [
      new Response("<h1>Hm</h1>", { status: 404, headers: { "content-type": "text/html" } }),
      Response.json({ missing: { id: "1", small: 2 } }, { status: 404 }),
    ]) {
      const { api } = createClient({ baseUrl: "http://localhost", fetch: async () => response });
      const result = await api.fail({ params: { how: "reply" } });
      expect([result.status, result.declared]).toEqual([404, undefined]);
    }
  });

  test("a result tells its status", async () => {
    const remove = (id) => client.api.api.delete({ params: { id } });
    expect(await remove(1)).toMatchObject({ ok: true, status: 204, data: undefined });
    expect(await remove(2)).toMatchObject({ ok: false, status: 409, data: { holder: "ann" } });
    expect(await remove(0.5)).toMatchObject({
      ok: false,
      status: 400,
      error: expect.stringContaining("Path parameters error"),
    });
    expect(await client.api.admin.users.list()).toMatchObject({ ok: false, status: 501 });
  });

  test("a proxy's error is a result, and an undeclared success is thrown", async () => {
    const { createClient } = await project.import("src/generated/client.ts");
    const through = (status) =>
      createClient({
        baseUrl: "http://localhost",
        fetch: async () =>
          new Response("<h1>Hm</h1>", { status, headers: { "content-type": "text/html" } }),
      }).admin.users.list();
    expect(await through(502)).toMatchObject({
      ok: false,
      status: 502,
      data: undefined,
      error: "Status 502",
    });
    await expect(through(203)).rejects.toThrow("status 203, which it does not declare");
  });

  test("the types narrow by status, and refuse wrong input", () => {
    project.write({
      "src/use.ts": `import { createClient } from "./generated/client.ts";
const { api } = createClient({ baseUrl: "" });
const result = await api.delete({ params: { id: 1 } });
export const holder: string = result.status === 409 ? result.data.holder : "";
export const message: string = result.ok ? "" : result.error;
const big = await api.big({ body: { id: 1n, small: 1 } });
export const id: bigint = big.ok ? big.data.id : 0n;
void api.delete({ params: { id: "1" } });
void api.delete();
void big.data.id;
export const sure: string = result.status === 409 && result.declared ? result.declared.holder : "";
export const only: string | undefined = result.declared?.holder;
void (result.status === 409 && result.declared.holder);
`,
    });
    expect(
      project.typeErrors().map((line) => /^src\/use.ts\((\d+)/.exec(line)?.[1] ?? line),
    ).toEqual(["8", "9", "10", "10", "13"]);
  });
});

test("wrappers and formats are undone", async () => {
  const lines = {
    encode: (value) => `name=${value.name}`,
    decode: (text) => Object.fromEntries([text.split("=")]),
  };
  const { api } = await testClientOf(await fixture("styles").generate(), {
    formats: { "text/x-lines": lines },
  });
  for (const name of ["plain", "status", "problem", "envelope", "yaml", "lines"]) {
    expect((await api[name].greet({ body: { name: "Ann" } })).data, name).toEqual({
      greeting: "Hello, Ann",
    });
  }
  for (const name of ["plain", "status", "problem", "envelope", "yaml"]) {
    expect(await api[name].greet({ body: {} }), name).toMatchObject({
      ok: false,
      status: 400,
      error: expect.stringContaining("name"),
    });
  }
  const moved = await api.plain.answer({ params: { how: "moved" } });
  expect([moved.status, moved.headers.get("location")]).toEqual([303, "/elsewhere"]);
});

describe("files and streams, over a socket", () => {
  let api;
  beforeAll(async () => {
    const project = await media();
    const server = await start(project);
    api = (await project.import("src/generated/client.ts")).createClient({
      baseUrl: `${server.url}/`,
    });
    return () => server.stop();
  });

  test("uploads", async () => {
    const cover = new File(["abc"], "é.png", { type: "image/png" });
    const { data } = await api.forms.album({
      body: { meta: { title: "T", year: 1 }, cover, tracks: [new Blob(["a"]), new Blob(["bc"])] },
    });
    expect(data).toMatchObject({
      meta: { title: "T", year: 1 },
      files: [{ name: "é.png", type: "image/png", size: 3 }, { size: 1 }, { size: 2 }],
    });
    expect((await api.forms.bytes({ body: cover })).data.size).toBe(3);
    expect((await api.forms.note({ body: "hé" })).data).toContain("hé");
  });

  test.each([undefined, "multipart/form-data", "application/json"])(
    "a form as %s",
    async (contentType) => {
      const body = { name: "A&B", age: 3, tags: ["x", "y"], home: { floor: 2 } };
      expect((await api.forms.signup({ body, contentType })).data).toEqual(body);
    },
  );

  test("downloads", async () => {
    const { data } = await api.files.read({ query: { path: "digits.txt", as: "zółw.txt" } });
    expect([data.name, await data.text()]).toEqual([
      "zółw.txt",
      expect.stringMatching(/^0123456789/),
    ]);
    const rows = await api.files.report({ accept: "application/x-ndjson" });
    expect((await all(rows.data)).map(({ id }) => id)).toEqual([0, 1]);
    expect(await (await api.files.report.raw({ accept: "text/csv" })).text()).toMatch(/^id,text/);
  });

  test("events", async () => {
    expect(await all((await api.live.ticks({ lastEventId: "4" })).data)).toMatchObject([
      { event: "tick", data: { count: 5 }, id: "5" },
      { event: "note", data: "two\nlines" },
    ]);
    await expect(all((await api.live.ticks({ query: { then: "crash" } })).data)).rejects.toThrow(
      "Internal Server Error",
    );
    expect(await api.live.ticks({ query: { then: "refuse" } })).toMatchObject({ status: 404 });
  });

  test.each(["signal", "break"])("a stream ends on the server too, by %s", async (way) => {
    const stop = new AbortController();
    const { data } = await api.live.ticks({ query: { then: "wait" }, signal: stop.signal });
    const read = async () => {
      for await (const { event } of data) {
        if (event !== "note") continue;
        if (way === "break") return "left";
        stop.abort();
      }
    };
    expect(await read().catch(({ name }) => name)).toBe(way === "break" ? "left" : "AbortError");
    await eventually(async () => (await api.live.state()).data.running === 0);
  });
});

describe("the test client", () => {
  const make = async (options) => testClientOf(await production(), options);
  beforeAll(() => {
    vi.stubEnv("SESSION_SECRETS", SECRET);
    return () => vi.unstubAllEnvs();
  });

  test("sends each guard its own credential, and no other", async () => {
    const auth = {
      user: async () => "ann",
      login: { username: "é", password: "a:ż" },
      link: "open sesame",
      visitor: "open sesame",
      oauth: "write",
    };
    const { account } = (await make({ auth })).api;
    expect((await account.whoami()).data).toEqual({ user: { name: "ann", isStaff: true } });
    expect((await account.basic()).data).toEqual({ login: "é" });
    expect((await account.link()).data).toEqual({ link: true });
    expect((await account.cookie()).data).toEqual({ visitor: true });
    expect((await account.scoped()).data).toEqual({ oauth: ["write"] });
    expect((await account.whoami({ auth: { user: undefined } })).status).toBe(401);
  });

  test("keeps cookies between typed and raw calls, for itself alone", async () => {
    const client = await make();
    await client.api.account.login({ body: { name: "Ann" } });
    await client.get("/account/session").has({ name: "Ann", plan: "gold" });
    await (await make()).get("/account/session").body({});
    await client.delete("/account/session").status(204);
    expect((await client.api.account.session()).data).toEqual({ plan: "gold" });
  });

  test("takes other services", async () => {
    const client = await make({
      services: { users: { find: (name) => ({ name, isFake: true }) } },
      auth: { user: "zed" },
    });
    expect((await client.api.account.whoami()).data.user).toEqual({ name: "zed", isFake: true });
  });

  test("has checks that pass and fail", async () => {
    const client = await make();
    const echo = () => client.post("/tools", { json: { a: { b: "text", c: 1 } } });
    const answer = await echo()
      .status(200)
      .header("content-type", /json/)
      .header("x-none", undefined)
      .has({ a: { b: /^te/ } })
      .body(/"c":1/);
    expect(answer.body).toEqual({ a: { b: "text", c: 1 } });
    await expect(echo().status(201).body(/./)).rejects.toThrow(
      "POST /tools: expected the status 201, but got 200",
    );
    for (const failing of [
      () => echo().header("content-type", "text/plain"),
      () => echo().body({ a: { c: 1 } }),
      () => echo().has({ a: { b: /^x/ } }),
      () => echo().has({ z: 1 }),
    ])
      await expect(failing()).rejects.toMatchObject({
        name: "AssertionError",
        stack: expect.stringContaining("client.test.ts"),
      });
  });
});
