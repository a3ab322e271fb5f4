import { Readable } from "node:stream";
import { beforeAll, describe, expect, test } from "vitest";
import { schemaApp } from "../../support/schemas.ts";

const shared = {
  user: "{ type: object, properties: { id: { type: integer, readOnly: true }, name: string, password: { type: string, writeOnly: true }, role: { type: string, default: guest } } }",
};

const schemas = {
  user: "user",
  users: "{ type: array, items: user }",
  text: "string",
  number: "number",
  big: "{ type: object, properties: { id: { type: integer, bigint: true } } }",
  time: "{ type: string, format: date-time }",
  day: "{ type: string, format: date }",
  sparse:
    "{ type: object, properties: { a: { type: integer, required: false }, b: { type: string, required: false, nullable: true, minLength: 1 } } }",
  mixed:
    "{ type: object, properties: { a: { type: integer, required: false }, b: integer, c: { type: integer, required: false } } }",
  inherited:
    "{ type: object, properties: { toString: { type: string, required: false }, constructor: { type: string, required: false } } }",
  open: "{ extends: user, additionalProperties: any }",
  any: "any",
  free: "{ type: object }",
  counts: "{ type: object, additionalProperties: integer }",
  either:
    "{ oneOf: [{ type: object, strict: true, properties: { a: integer } }, { type: object, strict: true, properties: { b: string } }, boolean] }",
  pet: "{ discriminator: kind, oneOf: [{ type: object, properties: { kind: { const: cat }, lives: integer } }, { type: object, properties: { kind: { const: dog } } }] }",
  lax: "{ type: array, items: string, lax: true }",
  maybe: "{ type: string, required: false, minLength: 1 }",
};

class Row {
  id = 1;
  get name() {
    return "got";
  }
}

class Hidden {
  #id = 1;
  get id() {
    return this.#id;
  }
}

/** None of these lists its data under its keys. */
const OPAQUE = [
  new Map([["a", 1]]),
  Object.assign(new Error("No"), { code: 1 }),
  /a/,
  new URLSearchParams("a=1"),
  new Headers({ a: "1" }),
  new FormData(),
  new Blob(["a"]),
  new ArrayBuffer(1),
  new WeakSet(),
  Object(1),
  Object("a"),
  [1].values(),
  (async function* () {})(),
  Readable.from([]),
  new Hidden(),
];

const guest = '{"id":1,"name":"n","role":"guest"}';

/** These are sent alike whether responses are checked or not. */
const RIGHT = [
  [
    "an undeclared or writeOnly field is not sent",
    "user",
    () => ({ secret: "s", password: "p", name: "n", id: 1 }),
    guest,
  ],
  [
    "a writeOnly field is not sent as an additional one",
    "open",
    () => ({ id: 1, name: "n", password: "p", x: [1] }),
    '{"id":1,"name":"n","role":"guest","x":[1]}',
  ],
  ["a frozen object gets its default", "user", () => Object.freeze({ id: 1, name: "n" }), guest],
  ["getters are read", "user", () => new Row(), '{"id":1,"name":"got","role":"guest"}'],
  ["values convert", "user", () => ({ id: "1", name: 5 }), '{"id":1,"name":"5","role":"guest"}'],
  ["a Set is a list", "users", () => new Set([{ id: 1, name: "n" }]), `[${guest}]`],
  [
    "a generator is a list",
    "users",
    function* () {
      yield { id: 1, name: "n" };
    },
    `[${guest}]`,
  ],
  [
    "text is escaped as JSON.stringify does",
    "text",
    () => 'a"\\\n\ud800é😀',
    JSON.stringify('a"\\\n\ud800é😀'),
  ],
  [
    "a bigint keeps its digits",
    "big",
    () => ({ id: 1234567890123456789n }),
    '{"id":1234567890123456789}',
  ],
  ["a Date is a date-time", "time", () => new Date(0), '"1970-01-01T00:00:00.000Z"'],
  ["a date stays the text that it is", "day", () => "2024-01-01", '"2024-01-01"'],
  ["an object may be left empty", "sparse", () => ({ a: undefined }), "{}"],
  ["the last optional field may be the only one", "sparse", () => ({ b: null }), '{"b":null}'],
  [
    "optional fields may stand around a required one",
    "mixed",
    () => ({ c: 3, b: 2, a: 1 }),
    '{"a":1,"b":2,"c":3}',
  ],
  ["an inherited toString is no field", "inherited", () => ({}), "{}"],
  ["undeclared keys do not choose a member", "either", () => ({ b: "x", secret: 1 }), '{"b":"x"}'],
  [
    "a discriminator chooses what is sent",
    "pet",
    () => ({ kind: "dog", lives: 1 }),
    '{"kind":"dog"}',
  ],
  ["a lone value is a lax list", "lax", () => "a", '["a"]'],
  ["an optional response may be absent", "maybe", () => undefined, ""],
  [
    "any takes what JSON can carry",
    "any",
    () => ({ a: new Date(0), b: undefined, c: 2n ** 64n }),
    '{"a":"1970-01-01T00:00:00.000Z","c":18446744073709551616}',
  ],
  [
    "any takes an instance's fields, or its toJSON",
    "any",
    () => [new Row(), new (class {})(), Object.create(null), new URL("http://localhost/")],
    '[{"id":1},{},{},"http://localhost/"]',
  ],
];

/** With checks, the fault that is logged; without, what is sent, if anything is. */
const WRONG = [
  ["text", null, "defined", "null"],
  ["number", NaN, "number", "null"],
  ["text", ["a"], "string"],
  ["number", { secret: 1 }, "number"],
  ["user", { id: 1 }, "object[name]->required", '{"id":1,"role":"guest"}'],
  [
    "user",
    { id: 1, name: "n", role: null },
    "object[role]->defined",
    '{"id":1,"name":"n","role":null}',
  ],
  ["users", "text", "array", '"text"'],
  ["time", '2024"', "format(date-time)", '"2024\\""'],
  ["day", new Date(0), "string", '"1970-01-01T00:00:00.000Z"'],
  ["either", { secret: 1 }, "oneOf"],
  ["pet", { kind: "fish", secret: 1 }, "oneOf"],
];

describe.each([true, false])("with inhale_response: %s", (checks) => {
  let app;
  beforeAll(async () => {
    app = await schemaApp(schemas, { shared, config: { inhale_response: checks } });
  });

  test.each(RIGHT)("%s", async (_, name, make, text) => {
    expect(await app.give(name, make())).toEqual({ text });
  });

  test.each(WRONG)("%s meets %o", async (name, value, fault, unchecked) => {
    expect(await app.give(name, value)).toEqual(
      checks || unchecked === undefined ? { fault } : { text: unchecked },
    );
  });

  test.each(OPAQUE.map((value) => [Object.prototype.toString.call(value), value]))(
    "%s is not sent as an empty object",
    async (_, value) => {
      expect(await app.give("any", { a: [value] })).toEqual({ fault: "object[a]->array[0]->any" });
      expect(await app.give("free", value)).toHaveProperty("fault");
      expect(await app.give("counts", value)).toHaveProperty("fault");
    },
  );

  test("the returned object is not changed", async () => {
    const cached = { id: "1", name: "n", secret: "s" };
    await app.give("user", cached);
    expect(cached).toStrictEqual({ id: "1", name: "n", secret: "s" });
  });

  test("the log names the endpoint", async () => {
    await app.give("text", []);
    expect(app.logged.at(-1)).toMatchObject({ level: 50, endpoint: "api.out_text" });
  });

  test("the code compiles", async () => {
    expect(app.project.typeErrors()).toEqual([]);
  });
});
