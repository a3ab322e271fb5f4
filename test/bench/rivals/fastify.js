import Fastify from "fastify";

// The benchmark starts each rival in the built fixture.
const { userOf, users } = await import(`${process.cwd()}/dist/data.js`);

const object = (properties, optional = []) => ({
  type: "object",
  properties,
  required: Object.keys(properties).filter((name) => !optional.includes(name)),
});
const [string, integer, active] = [
  { type: "string" },
  { type: "integer" },
  { type: "boolean", default: true },
];

const fields = {
  name: { ...string, minLength: 1, maxLength: 100 },
  email: { ...string, maxLength: 254 },
  age: { ...integer, minimum: 0, maximum: 150 },
  active,
  tags: { type: "array", items: string },
};
const user = object({ id: integer, ...fields }, ["active"]);
const note = object({ title: string, text: { ...string, maxLength: 10000 } });
const payments = {
  type: "array",
  items: {
    oneOf: [
      object({ kind: { const: "card" }, number: string, month: integer }),
      object({ kind: { const: "bank" }, iban: string }),
      object({ kind: { const: "cash" }, amount: { type: "number" } }),
    ],
  },
};

const app = Fastify();
const read = {
  params: object({ id: integer }),
  querystring: object({ name: string, active }, ["active"]),
  response: { 200: user },
};
app.get("/users/:id", { schema: read }, ({ params, query }) =>
  userOf(params.id, query.name, query.active),
);
app.post(
  "/users",
  { schema: { body: object(fields, ["active"]), response: { 200: user } } },
  ({ body }) => ({ id: 1, ...body }),
);
app.get("/users", { schema: { response: { 200: { type: "array", items: user } } } }, () => users);
app.post("/notes", { schema: { body: note, response: { 200: note } } }, ({ body }) => body);
app.post(
  "/payments",
  { schema: { body: payments, response: { 200: payments } } },
  ({ body }) => body,
);

console.log(
  `Listening on ${await app.listen({ host: "127.0.0.1", port: Number(process.env.PORT) })}`,
);
