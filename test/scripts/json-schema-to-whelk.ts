// A JSON Schema as a Whelk schema that takes the very same values.

export class Inexpressible extends Error {}

const BOUNDS = ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"];
const KEYS = {
  string: ["minLength", "maxLength", "pattern", "format"],
  number: BOUNDS,
  integer: BOUNDS,
  boolean: [],
  null: [],
  array: ["minItems", "maxItems", "uniqueItems"],
  object: ["minProperties", "maxProperties"],
};
const NESTING = ["items", "properties", "required", "additionalProperties"];
const KNOWN = new Set([
  ...Object.values(KEYS).flat(),
  ...NESTING,
  "type",
  "enum",
  "const",
  "oneOf",
  "anyOf",
]);
const NOTES = ["$schema", "$comment", "description", "default"];

function objectKeys({ properties = {}, required = [], additionalProperties = true }) {
  const names = [...new Set([...Object.keys(properties), ...required])];
  const fields = names.map((name) => [
    name,
    {
      ...translate(Object.hasOwn(properties, name) ? properties[name] : additionalProperties),
      required: required.includes(name),
    },
  ]);
  return {
    properties: Object.fromEntries(fields),
    additionalProperties: additionalProperties && translate(additionalProperties),
  };
}

function typed(type, schema) {
  const own = Object.fromEntries(
    KEYS[type].filter((key) => key in schema).map((key) => [key, schema[key]]),
  );
  if (type === "array")
    return {
      type,
      ...own,
      ...(schema.items === false ? { maxItems: 0 } : { items: translate(schema.items ?? true) }),
    };
  return { type, ...own, ...(type === "object" && objectKeys(schema)) };
}

export function translate(given) {
  if (given === false)
    throw new Inexpressible("a schema that nothing satisfies is an error in Whelk");
  const schema = Object.fromEntries(
    Object.entries(given === true ? {} : given).filter(([key]) => !NOTES.includes(key)),
  );
  const keys = Object.keys(schema);
  const foreign = keys.find((key) => !KNOWN.has(key));
  if (foreign) throw new Inexpressible(`Whelk has no ${foreign}`);
  if (schema.enum?.length === 0) return translate(false);

  const word = ["oneOf", "anyOf"].find((key) => key in schema);
  if (word) {
    // What stands beside a union holds for each of its members.
    const { [word]: members, ...beside } = schema;
    if (members.some((member) => Object.keys(member).some((key) => key in beside)))
      throw new Inexpressible(`${word} beside a keyword that a member has too`);
    const possible = members.filter((member) => member !== false);
    if (possible.length === 0) return translate(false);
    return { [word]: possible.map((member) => translate({ ...beside, ...member })) };
  }

  const { type, enum: listed, const: only, ...rest } = schema;
  const values = { ...(listed && { enum: listed }), ...("const" in schema && { const: only }) };
  if (type === undefined && Object.keys(rest).length === 0) return { type: "any", ...values };
  // With no type, a keyword applies to values of its own type, and lets all others pass.
  const types = [type ?? Object.keys(KEYS).filter((one) => one !== "integer")].flat();
  return {
    ...(types.length === 1
      ? typed(types[0], schema)
      : { anyOf: types.map((one) => typed(one, schema)) }),
    ...values,
  };
}
