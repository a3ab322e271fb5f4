import { beforeAll, describe, expect, test } from "vitest";
import { openapiErrors } from "../../support/openapi.ts";
import { schemaApp } from "../../support/schemas.ts";

const shared = {
  cat: "{ type: object, properties: { kind: { const: cat }, lives: { type: integer, default: 9 } } }",
  dog: "{ type: object, properties: { kind: { enum: [dog, puppy] }, bark: string } }",
  node: "{ type: object, properties: { left: { type: node, nullable: true }, right: { type: node, nullable: true } } }",
  user: "{ type: object, properties: { id: { type: integer, readOnly: true }, name: string, password: { type: string, writeOnly: true }, role: { type: string, default: guest }, note: { type: string, nullable: true, required: false } } }",
  stamped: "{ type: object, properties: { at: integer } }",
  size: "{ type: integer, default: 3, rules: [even] }",
  tree: "{ oneOf: [{ type: object, properties: { next: tree, a: integer } }, { type: object, properties: { next: tree, b: integer } }, 'null'] }",
};

const ok = (value) => ({ value });
const no = (fault) => ({ fault });

/** By name: a schema, then pairs of a JSON body and its result. */
const CASES = {
  integer: [
    "integer",
    ["12", ok(12)],
    ['"12"', ok(12)],
    ['"1E+3"', ok(1000)],
    ["1.0", ok(1)],
    ["1.5", no("integer")],
    ["null", no("defined")],
    ["true", no("number")],
    ['""', no("number")],
    ['"0x10"', no("number")],
    ["1234567890123456789", no("integer")],
    ["", no("number")],
  ],
  number: [
    "number",
    ['"-1.5"', ok(-1.5)],
    ['"NaN"', no("number")],
    ['"Infinity"', no("number")],
    ["1e999", no("number")],
    ["1234567890123456789", no("number")],
    ["1e21", ok(1e21)],
  ],
  anything: [
    "any",
    ["[9007199254740993]", ok([9007199254740993n])],
    ["1152921504606846976", ok(2n ** 60n)],
    ["100000000000000000000", ok(1e20)],
    ["9".repeat(400), no("number")],
  ],
  nullable: ["{ type: number, nullable: true }", ["0", ok(0)], ["null", ok(null)]],
  bigint: [
    "{ type: integer, bigint: true, maximum: 9223372036854775807 }",
    ["1234567890123456789", ok(1234567890123456789n)],
    ["7", ok(7n)],
    ['"9007199254740993"', ok(9007199254740993n)],
    ["9223372036854775808", no("maximum(9223372036854775807)")],
    ["1.5", no("integer")],
  ],
  string: [
    "string",
    ["12", ok("12")],
    ["1.5", no("string")],
    ["true", no("string")],
    ["[]", no("string")],
  ],
  boolean: [
    "boolean",
    ["1", ok(true)],
    ['"FALSE"', ok(false)],
    ['""', ok(false)],
    ['"yes"', no("boolean")],
    ["2", no("boolean")],
  ],
  optional: ["{ type: string, required: false }", ["", ok(undefined)], ["null", no("defined")]],
  fallback: ["{ type: string, default: x }", ["", ok("x")], ["null", ok("x")]],
  nullFallback: ["{ type: string, default: x, nullable: true }", ["", ok("x")], ["null", ok(null)]],
  length: [
    "{ type: string, minLength: 2, maxLength: 2 }",
    ['"😀😀"', ok("😀😀")],
    ['"😀"', no("minLength(2)")],
    ['"abc"', no("maxLength(2)")],
  ],
  trim: [
    "{ type: string, trim: true, minLength: 1 }",
    ['" a "', ok("a")],
    ['"  "', no("minLength(1)")],
  ],
  pattern: [
    String.raw`{ type: string, pattern: '^\p{Lu}/\d$' }`,
    ['"Ż/1"', ok("Ż/1")],
    ['"ż/1"', no(String.raw`pattern(^\p{Lu}/\d$)`)],
  ],
  loosePattern: [String.raw`{ type: string, pattern: '^[\w-.]\_$' }`, ['"-_"', ok("-_")]],
  range: [
    "{ type: number, exclusiveMinimum: 0, maximum: 18 }",
    ["0", no("exclusiveMinimum(0)")],
    ["18", ok(18)],
    ["18.5", no("maximum(18)")],
  ],
  cents: [
    "{ type: number, multipleOf: 0.01 }",
    ["143.48", ok(143.48)],
    ["143.481", no("multipleOf(0.01)")],
  ],
  int32: [
    "{ type: integer, format: int32 }",
    ["2147483647", ok(2147483647)],
    ["2147483648", no("format(int32)")],
  ],
  date: [
    "{ type: string, format: date }",
    ['"2024-02-29"', ok("2024-02-29")],
    ['"2023-02-29"', no("format(date)")],
  ],
  dateTime: [
    "{ type: string, format: date-time }",
    ['"2024-01-02T03:04:05+01:00"', ok("2024-01-02T03:04:05+01:00")],
    ['"2024-01-02T03:04:05"', no("format(date-time)")],
  ],
  email: [
    "{ type: string, format: email }",
    ['"a.b@example.com"', ok("a.b@example.com")],
    ['"a..b@example.com"', no("format(email)")],
  ],
  byte: ["{ type: string, format: byte }", ['"YQ=="', ok("YQ==")], ['"YQ="', no("format(byte)")]],
  otherFormat: ["{ type: string, format: colour }", ['"any"', ok("any")]],
  words: [
    "{ enum: [NO, on, z+1, z-1] }",
    ['"NO"', ok("NO")],
    ['"z-1"', ok("z-1")],
    ['"off"', no("enum(NO, on, z+1, z-1)")],
  ],
  nullableWords: ["{ type: string, enum: [a], nullable: true }", ["null", ok(null)]],
  shape: [
    "{ const: { a: [1], b: 2 } }",
    ['{"b":2,"a":[1]}', ok({ a: [1], b: 2 })],
    ['{"a":[1]}', no('const({"a":[1],"b":2})')],
  ],
  list: [
    "{ type: array, items: integer, minItems: 1, maxItems: 2, uniqueItems: true }",
    ["[]", no("minItems(1)")],
    ["[1,2,3]", no("maxItems(2)")],
    ['[1,"1"]', no("uniqueItems")],
    ['[1,"x"]', no("array[1]->number")],
    ["1", no("array")],
  ],
  lax: ["{ type: array, items: string, lax: true }", ['"a"', ok(["a"])], ["null", no("array")]],
  strict: [
    "{ type: object, strict: true, properties: { a: integer, id: { type: integer, readOnly: true } } }",
    ['{"b":1,"a":1}', no("object[b]->redundant")],
    ['{"b":1}', no("object[a]->required")],
    ['{"a":1,"id":"x"}', ok({ a: 1 })],
  ],
  emptied: ["{ type: object, properties: {} }", ['{"a":1}', ok({})]],
  free: ["object", ['{"a":{"b":[1]}}', ok({ a: { b: [1] } })], ["[]", no("object")]],
  map: [
    "{ type: object, additionalProperties: integer, properties: { name: string }, maxProperties: 2 }",
    ['{"name":"n","x":"1"}', ok({ name: "n", x: 1 })],
    ['{"name":"n","x":true}', no("object[x]->number")],
    ['{"name":"n","x":1,"y":2}', no("maxProperties(2)")],
  ],
  inherited: [
    "{ type: object, properties: { toString: string } }",
    ["{}", no("object[toString]->required")],
    ['{"toString":"a"}', ok({ toString: "a" })],
  ],
  confirm: [
    "{ type: object, properties: { again: { type: string, equal_to: password }, password: string } }",
    ['{"again":"a","password":"b"}', no("object[again]->equal_to(password)")],
    ['{"again":"a"}', no("object[password]->required")],
    ['{"again":"a","password":"a"}', ok({ again: "a", password: "a" })],
  ],
  views: [
    "{ type: array, items: user }",
    ['[{"id":7,"name":"n","password":"p"}]', ok([{ name: "n", password: "p", role: "guest" }])],
    ['[{"name":"n"}]', no("array[0]->object[password]->required")],
  ],
  patch: [
    "{ extends: user, partial: true }",
    ["{}", ok({})],
    ['{"note":null}', ok({ note: null })],
    ['{"role":null}', no("object[role]->defined")],
  ],
  picked: [
    "{ extends: [user, stamped], pick: [name, at] }",
    ['{"name":"n","at":1,"password":"p"}', ok({ name: "n", at: 1 })],
  ],
  omitted: [
    "{ extends: user, omit: [password], properties: { name: { minLength: 2 } } }",
    ['{"name":"n"}', no("object[name]->minLength(2)")],
    ['{"name":"nn"}', ok({ name: "nn", role: "guest" })],
  ],
  unset: [
    "{ extends: size, unset: [default], rules: [{ name: small, hint: too big }] }",
    ["", no("number")],
    ["3", no("(even)")],
    ["12", no("too big")],
    ["4", ok(4)],
  ],
  exactFirst: [
    "{ oneOf: [integer, string] }",
    ['"12"', ok("12")],
    ["12", ok(12)],
    ["true", no("oneOf")],
  ],
  converts: ["{ oneOf: [integer, boolean] }", ['"12"', ok(12)], ['"1"', no("oneOf")]],
  both: ["{ oneOf: [integer, number] }", ["1", no("oneOf")], ["1.5", ok(1.5)]],
  first: ["{ anyOf: [integer, boolean] }", ['"1"', ok(1)], ["[]", no("anyOf")]],
  untouched: [
    "{ anyOf: [{ type: object, properties: { a: { type: string, trim: true }, c: { type: integer, default: 1 }, b: integer } }, { type: object, properties: { a: string, z: string } }] }",
    ['{"a":" x ","z":"z"}', ok({ a: " x ", z: "z" })],
  ],
  pet: [
    "{ oneOf: [cat, dog], discriminator: kind }",
    ['{"kind":"cat","bark":"x"}', ok({ kind: "cat", lives: 9 })],
    ['{"kind":"puppy"}', no("object[bark]->required")],
    ['{"kind":"fish"}', no("oneOf")],
    ["3", no("oneOf")],
  ],
  recursive: [
    "node",
    [
      '{"left":{"left":null,"right":null},"right":null}',
      ok({ left: { left: null, right: null }, right: null }),
    ],
    [
      `${'{"right":null,"left":'.repeat(65)}null${"}".repeat(65)}`,
      no("nested more than 64 levels deep"),
    ],
  ],
  nested: ["tree"],
  unique: [
    "{ type: array, uniqueItems: true }",
    ['[{"a":1,"b":2},{"b":2,"a":1}]', no("uniqueItems")],
    ['[1,"1",[1],true]', ok([1, "1", [1], true])],
  ],
};

const files = {
  "src/rules/even.ts": "export const rule = (value: number) => value % 2 === 0;\n",
  "src/rules/small.ts": "export const rule = (value: number) => value < 10;\n",
};

let app;
beforeAll(async () => {
  app = await schemaApp(
    Object.fromEntries(Object.entries(CASES).map(([name, [schema]]) => [name, schema])),
    { shared, files },
  );
});

describe.each(Object.entries(CASES).filter(([, pairs]) => pairs.length > 1))(
  "%s",
  (name, [, ...pairs]) => {
    test.each(pairs)("takes %s", async (body, result) => {
      expect(await app.takeText(name, body)).toEqual(result);
    });
  },
);

test("a __proto__ key changes no prototype", async () => {
  for (const name of ["free", "map"]) {
    const { value } = await app.takeText(name, '{"name":"n","__proto__":1}');
    expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
    expect(Object.keys(value)).toEqual(["name"]);
  }
  expect((await app.takeText("free", '{"__proto__":{"admin":true}}')).value.admin).toBeUndefined();
});

// Done naively, each of these would outlast the test's timeout by far.
test("nested unions take no exponential time", async () => {
  const body = `${'{"b":1,"next":'.repeat(60)}null${"}".repeat(60)}`;
  expect(await app.takeText("nested", body)).toEqual(ok(JSON.parse(body)));
  expect(await app.takeText("nested", body.replace("null", "1"))).toEqual(no("oneOf"));
});

test("uniqueItems takes no quadratic time", async () => {
  const items = Array.from({ length: 110_000 }, (_, index) => [index]);
  expect(await app.take("unique", [...items, [109_999]])).toEqual(no("uniqueItems"));
});

test("the code compiles, and the document is valid", async () => {
  expect(app.project.typeErrors()).toEqual([]);
  expect(await openapiErrors(app.project.document)).toEqual([]);
});

test("with coerce off, only exact types and dates pass", async () => {
  const exact = await schemaApp(
    {
      count: "{ type: integer, default: 1 }",
      list: "{ type: array, items: { type: string, format: date-time } }",
    },
    { config: { coerce: false } },
  );
  expect(await exact.take("count", "1")).toEqual(no("number"));
  expect(await exact.take("count", null)).toEqual(no("defined"));
  expect(await exact.give("list", new Set())).toEqual(no("array"));
  expect(await exact.give("list", [0])).toEqual(no("array[0]->string"));
  expect(await exact.give("list", [new Date(0)])).toEqual({ text: '["1970-01-01T00:00:00.000Z"]' });
});
