// Random schemas, each with values that mostly fit it.

import fc from "fast-check";

const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const small = fc.integer({ min: 0, max: 3 });

export const awkwardText = fc.oneof(
  fc.string({ unit: "binary", maxLength: 6 }),
  fc.string({ unit: fc.constantFrom(..."\"'`\\/*${}@\n\r\u2028 a_-.0"), maxLength: 6 }),
  fc.constantFrom(
    "a",
    "b",
    "c",
    "class",
    "check",
    "input",
    "result",
    "key",
    "index",
    "items",
    "new",
    "undefined",
    "own",
    "Check",
    "*/",
    "${a}",
  ),
);

// Ajv divides in binary, and so misjudges `multipleOf` for numbers that are very large or small.
const tamed = (_, value) => (typeof value === "number" ? Math.round((value % 100) * 4) / 4 : value);
const stray = fc
  .oneof(fc.constantFrom(null, true, 0, 1.5, -3, "", "a", "12"), fc.jsonValue({ maxDepth: 1 }))
  .map((value) => JSON.parse(JSON.stringify(value, tamed)));

const leaf = fc.oneof(
  fc.record({
    type: fc.constant("string"),
    minLength: optional(small),
    maxLength: optional(small.map((n) => n + 3)),
    pattern: optional(fc.constantFrom("^[a-z]*$", "\\S")),
  }),
  fc.record({
    type: fc.constantFrom("integer", "number"),
    minimum: optional(small.map((n) => -n)),
    exclusiveMaximum: optional(small.map((n) => n + 1)),
    multipleOf: optional(fc.constantFrom(2, 0.5)),
  }),
  fc.record({ type: fc.constantFrom("boolean", "null", "any") }),
  fc.record({
    enum: fc.uniqueArray(fc.oneof(awkwardText, small, fc.boolean()), {
      minLength: 1,
      maxLength: 3,
    }),
  }),
);

// Within a union, Ajv does not notice that a required property named "" is missing.
const names = awkwardText.filter((name) => name !== "");

function schemaOf(depth) {
  const annotated = (arbitrary) =>
    fc
      .tuple(arbitrary, optional(fc.boolean()), optional(awkwardText))
      .map(([schema, nullable, description]) => ({ ...schema, nullable, description }));
  if (depth === 0) return annotated(leaf);
  const inner = schemaOf(depth - 1);
  const field = fc
    .tuple(inner, fc.boolean())
    .map(([schema, required]) => ({ ...schema, required }));
  const properties = fc
    .uniqueArray(fc.tuple(names, field), { maxLength: 4, selector: ([name]) => name })
    .map(Object.fromEntries);
  const members = fc.array(inner, { minLength: 1, maxLength: 3 });
  return annotated(
    fc.oneof(
      leaf,
      fc.record({
        type: fc.constant("array"),
        items: inner,
        minItems: optional(fc.constant(1)),
        maxItems: optional(fc.constant(2)),
        lax: optional(fc.boolean()),
      }),
      fc.record({ type: fc.constant("array"), items: leaf, uniqueItems: fc.constant(true) }),
      {
        weight: 2,
        arbitrary: fc.record({
          type: fc.constant("object"),
          properties,
          strict: optional(fc.boolean()),
        }),
      },
      fc.record({ type: fc.constant("object"), properties, additionalProperties: inner }),
      fc.record({ oneOf: members }),
      fc.record({ anyOf: members }),
    ),
  );
}

export function randomSchemas(count, seed) {
  return fc
    .sample(schemaOf(3), { numRuns: count, seed })
    .map((schema) => JSON.parse(JSON.stringify(schema)));
}

function fitting(schema) {
  const members = schema.oneOf ?? schema.anyOf;
  if (members) return fc.oneof(...members.map(valuesFor));
  if (schema.enum) return fc.constantFrom(...schema.enum);
  if (schema.type === "array") return fc.array(valuesFor(schema.items), { maxLength: 3 });
  if (schema.type === "object") {
    const fields = Object.entries(schema.properties).map(([name, field]) =>
      fc
        .option(valuesFor(field), { nil: undefined, freq: field.required ? 20 : 2 })
        .map((value) => [name, value]),
    );
    const extra = optional(
      schema.additionalProperties ? valuesFor(schema.additionalProperties) : stray,
    ).map((value) => ["extra", value]);
    return fc
      .tuple(extra, ...fields)
      .map((entries) => Object.fromEntries(entries.filter(([, value]) => value !== undefined)));
  }
  const numbers = fc.integer({ min: -4, max: 4 });
  return (
    {
      string: awkwardText,
      integer: numbers,
      number: numbers.map((n) => n / 2),
      boolean: fc.boolean(),
      null: fc.constant(null),
    }[schema.type] ?? stray
  );
}

export function valuesFor(schema) {
  return fc.oneof({ weight: 9, arbitrary: fitting(schema) }, stray);
}
