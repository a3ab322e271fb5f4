// The schemas of the benchmark's fixtures, as Fastify takes them.

export const object = (properties, optional = []) => ({
  type: "object",
  properties,
  required: Object.keys(properties).filter((name) => !optional.includes(name)),
});
export const [string, integer, active] = [
  { type: "string" },
  { type: "integer" },
  { type: "boolean", default: true },
];

export const fields = {
  name: { ...string, minLength: 1, maxLength: 100 },
  email: { ...string, maxLength: 254 },
  age: { ...integer, minimum: 0, maximum: 150 },
  active,
  tags: { type: "array", items: string },
};
export const user = object({ id: integer, ...fields }, ["active"]);
export const note = object({ title: string, text: { ...string, maxLength: 10000 } });
export const payments = {
  type: "array",
  items: {
    oneOf: [
      object({ kind: { const: "card" }, number: string, month: integer }),
      object({ kind: { const: "bank" }, iban: string }),
      object({ kind: { const: "cash" }, amount: { type: "number" } }),
    ],
  },
};

export const read = {
  params: object({ id: integer }),
  querystring: object({ name: string, active }, ["active"]),
  response: { 200: user },
};
