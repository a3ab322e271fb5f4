import { expect, test } from "vitest";
import { api } from "../../support/project.ts";

const spec = `
schemas:
  cat: { type: object, properties: { kind: { const: cat }, lives: integer } }
  dog: { type: object, properties: { kind: { const: dog }, bark: string } }
  user:
    type: object
    properties:
      id: { type: integer, readOnly: true }
      password: { type: string, writeOnly: true }
      role: { enum: [guest, admin], default: guest }
      since: { type: string, format: date-time, required: false }
      toString: { type: string, required: false }
  tally:
    type: object
    additionalProperties: integer
    properties:
      tags: { type: array, items: string }
      meta: { type: object, required: false, properties: { by: { type: object, properties: { at: boolean }, additionalProperties: boolean } }, additionalProperties: integer }
      valueOf: { type: integer, required: false }
      pin: { type: boolean, writeOnly: true }
endpoints:
  tally: { route: PUT /tally, request: tally, response: tally }
  user:
    route: POST /:id
    parameters:
      path: { id: { type: integer, bigint: true } }
      query: { page: { type: integer, default: 1 }, sort: { type: string, required: false } }
    request: user
    response: user
    responses: { 404: {}, 409: { schema: cat }, 5XX: {} }
  pet: { route: PUT /, request: { oneOf: [cat, dog], discriminator: kind }, response: { type: array, items: string } }
  gone: { route: DELETE /, response: empty }
  one: { route: /one, parameters: { query: { a: string, b: string } }, response: { type: object, properties: { a: string } } }
  two: { route: /two, handler: one, parameters: { query: { a: string } }, response: { type: object, properties: { b: string } } }
`;

const RIGHT = [
  ["tally", "({ body }) => body"],
  ["tally", "({ body }) => ({ tags: body.tags, meta: { by: { at: true }, n: 1 }, other: 2 })"],
  [
    "tally",
    "({ body: { other } }) => ({ tags: [], more: typeof other === 'object' || typeof other === 'boolean' ? 0 : other })",
  ],
  [
    "user",
    "({ params, query, body }) => ({ id: Number(params.id + 1n) + query.page, role: body.role, since: new Date() })",
  ],
  ["user", "async ({ body }) => (body.password ? { id: 1, role: 'admin' } : reply(404, 'No'))"],
  ["user", "() => reply(409, { kind: 'cat', lives: 9 })"],
  ["user", "() => reply(503)"],
  ["pet", "({ body }) => (body.kind === 'cat' ? [body.lives.toFixed()] : new Set([body.bark]))"],
  ["pet", "function* () { yield 'a'; }"],
  ["gone", "async () => {}"],
  ["one", "({ query }) => ({ a: query.a, b: '' })"],
];

const WRONG = [
  ["tally", "() => ({ tags: [], other: null })"],
  ["tally", "() => ({ tags: [], meta: { by: { at: true }, n: 'text' } })"],
  ["user", "() => ({})"],
  ["user", "() => ({ id: '1' })"],
  ["user", "() => ({ id: 1, role: 'root' })"],
  ["user", "({ body }) => ({ id: body.id })"],
  ["user", "({ params }) => ({ id: params.id })"],
  ["user", "({ query }) => ({ id: query.sort.length })"],
  ["user", "({ cookies }) => ({ id: cookies.id })"],
  ["user", "() => reply(418)"],
  ["user", "() => reply(201, { id: 1 })"],
  ["user", "() => reply(409, { kind: 'dog', lives: 9 })"],
  ["user", "async () => {}"],
  ["pet", "({ body }) => [body.bark]"],
  ["pet", "() => 'text'"],
  ["gone", "() => 'text'"],
  ["one", "({ query }) => ({ a: query.a })"],
  ["one", "({ query }) => ({ a: query.b, b: '' })"],
  ["unknown", "() => {}"],
];

test("right handlers compile, and each wrong one does not", async () => {
  const file = (handlers) =>
    `import * as whelk from "./generated/index.ts"; export const { reply } = whelk;\n` +
    handlers
      .map(
        ([name, code], index) =>
          `export const h${index}: whelk.Handler<"api.${name}"> = ${code};\n`,
      )
      .join("");
  const project = await api({
    spec,
    files: { "src/right.ts": file(RIGHT), "src/wrong.ts": file(WRONG) },
  }).generate();
  const places = new Set(project.typeErrors().map((error) => /^[^,]+/.exec(error)[0]));
  expect([...places]).toEqual(WRONG.map((_, index) => `src/wrong.ts(${index + 2}`));
});
