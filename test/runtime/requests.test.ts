import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { api } from "../support/project.ts";
import { start } from "../support/server.ts";

const spec = `
endpoints:
  echo: { route: "GET /one/:value", response: any }
  literal: { route: GET /one/new, response: string }
  deep: { route: "GET /one/new/:a/x", handler: echo, response: any }
  back: { route: "GET /one/:value/:b/y", handler: echo, response: any }
  mixed: { route: "GET /files/{name}.{ending}", handler: echo, response: any }
  put: { route: "PUT /one/:value", handler: echo, response: any }
  accent: { route: GET /zażółć, handler: literal, response: string }
  alike: { route: GET /hash/Aa, handler: literal, response: string }
  colliding: { route: GET /hash/BB, handler: echo, response: any }
  ids: { route: "/ids/:ids", handler: echo, response: any, parameters: { path: { ids: { type: array, items: integer } } } }
  query:
    route: /query
    handler: echo
    response: any
    parameters:
      query:
        default: { type: number, required: false }
        flag: { type: boolean, required: false }
        text: { type: string, required: false }
        many: { type: array, items: integer, required: false }
        commas: { type: array, items: string, explode: false, required: false }
        pipes: { type: array, items: integer, style: pipeDelimited, required: false }
        spaces: { type: array, items: string, style: spaceDelimited, required: false }
        either: { anyOf: [string, { type: array, items: string }], required: false }
        pairs: { type: object, explode: false, required: false, properties: { r: integer } }
        spread: { type: object, required: false, properties: { x: integer, y: { type: integer, default: 0 } } }
        filter:
          type: object
          style: deepObject
          required: false
          properties:
            tags: { type: array, items: string, required: false }
            age: { type: object, required: false, properties: { min: integer } }
      header:
        X-Note: { type: string, required: false }
        X-Ids: { type: array, items: integer, required: false }
      cookie:
        theme: { type: string, required: false }
  body:
    route: POST /body
    handler: echo
    request: any
    response: any
  remove: { route: DELETE /body, handler: echo, request: { type: object, required: false }, response: any }
  login:
    route: POST /login
    handler: echo
    request: { type: object, properties: { password: { type: string, minLength: 20 } } }
    response: any
`;

let project, server;
beforeAll(async () => {
  const echo =
    "({ params, query, headers, cookies, body }) => body ?? { ...params, ...query, ...headers, ...cookies }";
  project = await api({ spec, handlers: { echo, literal: '() => "literal"' } }).generate();
  server = await start(project);
});
afterAll(() => server.stop());

async function answer(target, options) {
  const { status, body } = await server.send(target, options);
  return status === 200 ? body : `${status} ${body.error}`;
}

const typed = (type, body, headers = {}) => ({
  headers: { "content-type": type, ...headers },
  body,
});

test.each([
  ["/one/new", "literal"],
  ["/one/new/", "literal"],
  ["/one/new?a=/b", "literal"],
  ["/one/new/?a", "literal"],
  ["/%6fne/%6Eew", "literal"],
  ["/one/newer?a=%", { value: "newer" }],
  ["/one?/new", "404 Not Found"],
  // These three segments have one hash.
  ["/hash/Aa", "literal"],
  ["/hash/BB", {}],
  ["/hash/C%23", "404 Not Found"],
  ["/one/old", { value: "old" }],
  ["/one/new/1/y", { value: "new", b: "1" }],
  ["/one/a%2Fb%2525", { value: "a/b%25" }],
  [`/one/${"x".repeat(500)}`, { value: "x".repeat(500) }],
  ["/files/a.tar.gz", { name: "a.tar", ending: "gz" }],
  [encodeURI("/zażółć"), "literal"],
  ["/ids/1,2", { ids: [1, 2] }],
  ["/one/%E0%A4%A", "400 Path parameters error at: object[value]->encoding"],
  ["/one//", "404 Not Found"],
  ["/query", {}],
  ["/query?default=&text=", { text: "" }],
  ["/query?default=1.5&flag=TRUE&text=a+b%2B&other=%", { default: 1.5, flag: true, text: "a b+" }],
  ["/query?tex=a&texts=b&=c&&text", { text: "" }],
  ["/query?text&flag=1", { text: "", flag: true }],
  ["/query?te%78t=a=b?c", { text: "a=b?c" }],
  ["/query?many=1&m%61ny=2", { many: [1, 2] }],
  ["/query?text=a&text=b", "400 Query parameters error at: object[text]->string"],
  ["/query?many[]=1&many[]=2", { many: [1, 2] }],
  ["/query?filter[tags][1]=b&filter[tags][0]=a", { filter: { tags: ["a", "b"] } }],
  ["/query?many=1", { many: [1] }],
  ["/query?many=1&many=x", "400 Query parameters error at: object[many]->array[1]->number"],
  [
    "/query?commas=a,b%2Cc&pipes=1%7C2&spaces=a%20b",
    { commas: ["a", "b,c"], pipes: [1, 2], spaces: ["a", "b"] },
  ],
  ["/query?either=a", { either: "a" }],
  ["/query?either=a&either=b", { either: ["a", "b"] }],
  ["/query?pairs=r,1&x=2", { pairs: { r: 1 }, spread: { x: 2, y: 0 } }],
  [
    "/query?filter[tags][]=a&filter%5Bage%5D%5Bmin%5D=3",
    { filter: { tags: ["a"], age: { min: 3 } } },
  ],
  ["/query?filter[__proto__][x]=1", { filter: {} }],
  ["/query?filter[age]=1", "400 Query parameters error at: object[filter]->object[age]->object"],
  [`/query?${"a&".repeat(1001)}`, "400 Query parameters error at: more than 1000 keys"],
])("GET %s", async (path, expected) => {
  expect(await answer(`GET ${path}`)).toEqual(expected);
});

test("only a header that is a list is split", async () => {
  const headers = { "x-note": "a, b", "X-IDS": ["1, 2", "3"] };
  expect(await answer("GET /query", { headers })).toEqual({ "X-Note": "a, b", "X-Ids": [1, 2, 3] });
});

test("a broken cookie matters only if it is declared", async () => {
  expect(
    await answer("GET /query", { headers: { cookie: "other=%E0%A4%A; theme=a%20b" } }),
  ).toEqual({ theme: "a b" });
  expect(await answer("GET /query", { headers: { cookie: "theme=%E0%A4%A" } })).toBe(
    "400 Cookie parameters error at: object[theme]->encoding",
  );
});

test("another method gets a 405 with Allow", async () => {
  const { status, headers } = await server.send("POST /one/new");
  expect([status, headers.allow]).toEqual([405, "GET, HEAD, PUT"]);
});

test("HEAD is GET without the body", async () => {
  const { status, headers, text } = await server.send("HEAD /one/new");
  expect([status, headers["content-length"], text]).toEqual([200, "9", ""]);
});

describe("bodies", () => {
  const flatMap = Array.from({ length: 7000 }, (_, index) => `k${index}: 1\n`).join("");

  test.each([
    ["a media type in any case", typed("Application/JSON; Charset=UTF-8", "[1]"), [1]],
    ["a +json type", typed("application/vnd.api+json", "[1]"), [1]],
    ["a byte-order mark", typed("application/json", "\ufeff[1]"), [1]],
    ["UTF-16", typed("application/json; charset=utf-16le", Buffer.from('"é"', "utf16le")), "é"],
    [
      "Windows-1252",
      typed("application/json; charset=windows-1252", Buffer.from([0x22, 0x80, 0x22])),
      "€",
    ],
    [
      "invalid UTF-8",
      typed("application/json", Buffer.from([0x22, 0xff, 0x22])),
      "400 Content error at: invalid utf-8",
    ],
    [
      "a character that is cut short",
      typed("application/json", Buffer.from([0x22, 0xf0, 0x9f, 0x98, 0x22])),
      "400 Content error at: invalid utf-8",
    ],
    ["the replacement character", typed("application/json", '"\ufffd"'), "\ufffd"],
    ["no media type", { body: "[1]" }, "400 Unsupported Content-Type"],
    ["malformed JSON", typed("application/json", "{"), "400 Content error at: malformed JSON"],
    ["gzip", typed("application/json", gzipSync("[1]"), { "content-encoding": "gzip" }), [1]],
    [
      "gzip past the limit",
      typed("application/json", gzipSync(" ".repeat(2 ** 21)), { "content-encoding": "gzip" }),
      "413 Content too large: the limit is 1048576 bytes",
    ],
    [
      "an unknown encoding",
      typed("application/json", "[1]", { "content-encoding": "rot13" }),
      "415 Unsupported Content-Encoding",
    ],
    [
      "too many bytes",
      typed("application/json", " ".repeat(2 ** 20 + 1)),
      "413 Content too large: the limit is 1048576 bytes",
    ],
    [
      "too many bytes in chunks",
      typed("application/json", " ".repeat(2 ** 20 + 1), { "transfer-encoding": "chunked" }),
      "413 Content too large: the limit is 1048576 bytes",
    ],
    [
      "deep JSON",
      typed("application/json", "[".repeat(100_000) + "]".repeat(100_000)),
      "400 Content error at: nested more than 64 levels deep",
    ],
    [
      "YAML",
      typed("application/yaml", "a: &a { b: NO }\nc: { <<: *a }"),
      { a: { b: "NO" }, c: { b: "NO" } },
    ],
    [
      "a flat YAML map with one key twice",
      typed("text/yaml", `${flatMap}k0: 1`),
      "400 Content error at: malformed YAML: a duplicate key",
    ],
    [
      "too much YAML",
      typed("text/yaml", flatMap + flatMap),
      "413 Content too large: the limit is 65536 bytes",
    ],
    [
      "!!binary",
      typed("text/yaml", "!!binary YQ=="),
      "400 Content error at: malformed YAML: a tag that JSON does not have",
    ],
    [
      ".inf",
      typed("text/yaml", ".inf"),
      "400 Content error at: malformed YAML: a number that is not finite",
    ],
    [
      "runaway aliases",
      typed("text/yaml", `a: &a 1\nb: [${"*a,".repeat(200)}]`),
      "400 Content error at: too many YAML aliases",
    ],
    [
      "deep YAML",
      typed("text/yaml", "[".repeat(30_000)),
      "400 Content error at: nested more than 64 levels deep",
    ],
  ])("%s", async (_, options, expected) => {
    expect(await answer("POST /body", options)).toEqual(expected);
  });

  test("zero bytes are no body", async () => {
    expect(await answer("DELETE /body", typed("application/json", ""))).toEqual({});
  });

  test("neither the answer nor the log repeats a value", async () => {
    const { text } = await server.send("POST /login", { json: { password: "hunter2" } });
    expect(text).toBe('{"error":"Content error at: object[password]->minLength(20)"}');
    expect(server.output).not.toContain("hunter2");
  });
});

describe("no text makes a parser fail", () => {
  const from = (...pieces) =>
    fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((parts) => parts.join(""));
  const marks = [
    "%",
    "%2F",
    "%00",
    "%E0%A4",
    "%C3%A9",
    ".",
    "..",
    "+",
    ",",
    "=",
    "1",
    "a",
    "\\",
    "__proto__",
    "é",
    ";",
    '"',
  ];
  const fuzz = (arbitrary, request) =>
    fc.assert(
      fc.asyncProperty(arbitrary, async (text) => {
        expect([200, 400, 404, 405, 415]).toContain((await server.send(...request(text))).status);
      }),
      { seed: 1, numRuns: 250 },
    );

  test("paths", () =>
    fuzz(from(...marks, "/", "/one/", "/files/", "/ids/", "new", "?", "#"), (text) => [
      `GET /${text}`,
    ]));

  test("queries and cookies", () =>
    fuzz(
      from(
        ...marks,
        "&",
        "&filter",
        "[age]",
        "[tags]",
        "[",
        "]",
        "[]",
        "&pairs=",
        "&commas=",
        "&many=",
        "&x=",
        "theme=",
      ),
      (text) => [`GET /query?${text}`, { headers: { cookie: text, "x-ids": text } }],
    ));

  test("media types", () =>
    fuzz(
      from(
        ...marks,
        "application/json",
        "text/yaml",
        "+json",
        "/",
        " ",
        "; charset=",
        "utf-16",
        "latin1",
        "replacement",
      ),
      (text) => ["POST /body", typed(text, "[1]")],
    ));
});

test("the code compiles", async () => {
  expect(project.typeErrors()).toEqual([]);
});
