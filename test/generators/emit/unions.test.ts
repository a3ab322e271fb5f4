// Which member of a union is chosen, and what is kept of a value.

import { beforeAll, describe, expect, test } from "vitest";
import { diffLaw, unionLaws } from "../../support/laws/laws.ts";
import { schemaApp } from "../../support/schemas.ts";

const object = (properties, more = "") => `{ type: object, properties: { ${properties} }${more} }`;
const optional = (type) => `{ type: ${type}, required: false }`;

const shared = {
  brief: object("id: integer"),
  full: object("id: integer, name: string"),
  account: object(
    `id: { type: integer, readOnly: true }, email: { type: string, format: email }, password: { type: string, writeOnly: true }`,
  ),
  tree: `{ anyOf: [${object(`next: ${optional("tree")}, a: ${optional("integer")}, secret: { type: string, writeOnly: true, required: false }`)}, ${object(`next: ${optional("tree")}, b: ${optional("integer")}`, ", additionalProperties: true")}] }`,
};
const cases = {
  user: "{ oneOf: [brief, full] }",
  deep: `{ oneOf: [${object("users: { type: array, items: brief }")}, ${object("users: { type: array, items: full }")}] }`,
  contact: `{ anyOf: [${object(`email: ${optional("string")}, via: { type: string, default: mail }`)}, ${object(`phone: ${optional("string")}, zone: { type: integer, default: 1 }`)}] }`,
  fallback: "{ anyOf: [account, { type: object }] }",
  freeFirst: "{ anyOf: [any, account] }",
  within: `{ anyOf: [${object("all: { type: array, items: account }")}, ${object("all: any")}] }`,
  lax: "{ anyOf: [{ type: array, lax: true, items: account }, { type: object }] }",
  tagged: `{ discriminator: kind, oneOf: [${object("kind: { const: a }, key: { type: string, writeOnly: true }")}, ${object("kind: { const: b }", ", additionalProperties: true")}] }`,
  later: "{ oneOf: [brief, { type: object }] }",
  inherited: `{ anyOf: [${object("a: integer")}, ${object(`toString: ${optional("integer")}, __proto__: ${optional("integer")}`)}] }`,
  nested: "tree",
};
const leaky = { id: 1, email: "bad", password: "hunter2" };
const shown = { id: 1, email: "bad" };

const RESPONSES = [
  ["user", { id: 1, name: "Ann", x: 1 }, { id: 1, name: "Ann" }],
  ["user", { id: 1, name: null }, { id: 1 }],
  ["deep", { users: [{ id: 1, name: "Ann" }] }, { users: [{ id: 1, name: "Ann" }] }],
  ["contact", { phone: "555" }, { phone: "555", zone: 1 }],
  ["contact", { email: "a", phone: "555", x: 1 }, { email: "a", phone: "555", via: "mail" }],
  ["fallback", leaky, shown],
  ["freeFirst", leaky, shown],
  ["freeFirst", { toJSON: () => leaky }, shown],
  ["within", { all: [leaky] }, { all: [shown] }],
  ["lax", leaky, shown],
  ["tagged", { kind: "b", key: "hunter2", x: 1 }, { kind: "b", x: 1 }],
  ["later", { id: 1, x: 1 }, { id: 1 }],
  ["inherited", { a: 1, toString: 2 }, { a: 1, toString: 2 }],
  ["nested", { next: { a: "x", secret: "hunter2", b: 1 } }, { next: { a: "x", b: 1 } }],
];

let app, unchecked;
beforeAll(async () => {
  const query = `{ id: { oneOf: [{ type: array, items: integer }, integer] } }`;
  const other = `{ endpoints: { find: { route: /, parameters: { query: ${query} }, response: any }, both: { route: POST /, request: ${cases.contact}, response: { anyOf: [${cases.contact}, ${cases.user}] } } } }`;
  const files = {
    "resources/other.yaml": other,
    "src/handlers/other/both.ts": `import type { Handler } from "../../generated/index.ts";
      export const handler: Handler<"other.both"> = ({ body }) => ({ ...body, id: 1, name: "Ann" });`,
    "src/call.ts": `import { createTestClient } from "./generated/testing.ts";
      export const call = () => createTestClient().api.other.both({ body: { email: "a", phone: "5" } });`,
    "src/handlers/other/find.ts":
      "export const handler = ({ query }: { query: { id: unknown } }) => query.id;",
  };
  [app, unchecked] = await Promise.all([
    schemaApp(cases, { shared, files, config: { resources: { api: "/", other: "/other" } } }),
    schemaApp(cases, { shared, config: { inhale_response: false } }),
  ]);
});

test.each(RESPONSES)("a response of %s: %j", async (name, value, expected) => {
  for (const one of [app, unchecked])
    expect(JSON.parse((await one.give(name, value)).text)).toEqual(expected);
});

test("a generator is read once, however many members look at it", async () => {
  function* users() {
    yield { id: 1, name: "Ann" };
  }
  expect(await app.give("deep", { users: users() })).toEqual({
    text: '{"users":[{"id":1,"name":"Ann"}]}',
  });
});

test.each([
  ["user", { id: 1, name: "Ann" }, { fault: "oneOf" }],
  ["contact", { phone: "555" }, { value: { phone: "555", zone: 1 } }],
  ["contact", { email: "a", phone: "5" }, { value: { email: "a", phone: "5", via: "mail" } }],
  ["fallback", leaky, { value: { email: "bad", password: "hunter2" } }],
])("a request of %s: %j", async (name, value, expected) => {
  expect(await app.take(name, value)).toEqual(expected);
});

test.each([
  ["id=5", 5],
  ["id=5&id=6", [5, 6]],
])("in a query, %s is %j", async (query, expected) => {
  const served = (await app.project.import("src/generated/app.ts")).createApp();
  const response = await served.fetch(new Request(`http://localhost/other?${query}`));
  expect(await response.json()).toEqual(expected);
});

test("a typed client and a typed handler exchange the fields of several members", async () => {
  const { call } = await app.project.import("src/call.ts");
  expect((await call()).data).toEqual({ email: "a", phone: "5", via: "mail", id: 1, name: "Ann" });
});

test("each level of nested unions is checked a bounded number of times", async () => {
  let reads = 0;
  const level = (depth) => ({
    get a() {
      return ++reads && depth;
    },
    b: depth,
    ...(depth > 1 && { next: level(depth - 1) }),
  });
  const { text } = await app.give("nested", level(40));
  expect(reads).toBeLessThan(40 * 40 * 4);
  expect(JSON.parse(text)).toEqual(level(40));
});

test("the code compiles", () => {
  expect(app.project.typeErrors()).toEqual([]);
});

describe("over random schemas", () => {
  const seed = Number(process.env.SEED ?? 2026);

  test("a value keeps what the rule says, and no hidden field passes", async () => {
    const { broken, valid, hidden } = await unionLaws(seed, 40, 40);
    expect(broken).toEqual([]);
    expect([valid > 800, hidden > 100]).toEqual([true, true]);
  });

  test("a change that diff calls safe refuses no request, and spoils no response", async () => {
    const { broken, safe, cases } = await diffLaw(seed, 60, 25);
    expect(broken).toEqual([]);
    expect([safe > 25, cases > 500]).toEqual([true, true]);
  });
});
