// Values drawn from a JSON Schema: mostly valid, and now and then wrong in one place.

export function randomOf(seed) {
  let state = seed;
  const next = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  return { next, pick: (list) => list[Math.floor(next() * list.length)] };
}

export function at(document, pointer) {
  const tokens = decodeURIComponent(pointer).split("/").slice(1);
  return tokens.reduce(
    (value, token) => value?.[token.replaceAll("~1", "/").replaceAll("~0", "~")],
    document,
  );
}

export const FORMATS = {
  "date-time": "2024-01-02T03:04:05Z",
  date: "2024-01-02",
  time: "03:04:05Z",
  duration: "P1D",
  email: "a@example.com",
  hostname: "example.com",
  ipv4: "10.0.0.1",
  ipv6: "::1",
  uri: "https://example.com/a",
  "uri-reference": "/a",
  uuid: "123e4567-e89b-42d3-a456-426614174000",
  byte: "YQ==",
};
const TEXTS = ["word", "12", "1234567890", "12:30", "ABC", "a-b_c"];
const STRAYS = [
  null,
  true,
  0,
  -1,
  1.5,
  2 ** 31,
  "",
  "stray",
  "x".repeat(300),
  [],
  [1],
  {},
  { stray: 1 },
];

function merged(one, other) {
  const isPlain = (value) => value?.constructor === Object;
  return isPlain(one) && isPlain(other) ? { ...one, ...other } : other === undefined ? one : other;
}

/** `errorRate` is the chance that a value is made wrong on purpose. */
export function sample(document, root, { next, pick }, errorRate) {
  function own(schema, depth) {
    if ("const" in schema) return schema.const;
    if (schema.enum) return pick(schema.enum);
    const offset = () => (next() < errorRate ? 1 : 0);
    switch (pick([schema.type ?? (schema.properties && "object")].flat())) {
      case "null":
        return null;
      case "boolean":
        return next() < 0.5;
      case "number":
      case "integer": {
        const [low, high] = [
          schema.minimum ?? schema.exclusiveMinimum,
          schema.maximum ?? schema.exclusiveMaximum,
        ];
        const edges = [low - offset(), high + offset(), low + 1, high - 1].filter(
          (edge) => Math.abs(edge) < 2 ** 53,
        );
        return pick(edges.length > 0 ? edges : [1, 7, schema.type === "number" ? 2.5 : 0]);
      }
      case "string": {
        if (schema.pattern)
          return (
            [schema.example, ...TEXTS].find(
              (text) => typeof text === "string" && new RegExp(schema.pattern).test(text),
            ) ?? "word"
          );
        const length = pick([
          Math.max(0, (schema.minLength ?? 4) - offset()),
          Math.min(3000, (schema.maxLength ?? 4) + offset()),
        ]);
        return (
          FORMATS[schema.format] ?? "w".repeat(Math.min(length, (schema.maxLength ?? length) + 1))
        );
      }
      case "array": {
        const length =
          next() < errorRate && schema.maxItems < 30
            ? schema.maxItems + 1
            : Math.max(0, (schema.minItems ?? 0) - offset()) + (depth < 5 ? pick([0, 1, 1]) : 0);
        return Array.from(
          { length: schema.prefixItems?.length ?? length },
          (_, index) => draw(schema.prefixItems?.[index] ?? schema.items ?? {}, depth + 1) ?? null,
        );
      }
      case "object": {
        const names = [
          ...new Set([...Object.keys(schema.properties ?? {}), ...(schema.required ?? [])]),
        ].filter((name) =>
          schema.required?.includes(name) ? !offset() : next() < 0.6 / (1 + depth),
        );
        const extra =
          offset() || (schema.additionalProperties && depth < 4)
            ? [["extra", draw(schema.additionalProperties || {}, depth + 1)]]
            : [];
        return Object.fromEntries(
          [
            ...names.map((name) => [name, draw(schema.properties?.[name] ?? {}, depth + 1)]),
            ...extra,
          ].map(([name, value]) => [name, value === undefined ? "any" : value]),
        );
      }
      default:
        return undefined;
    }
  }

  function draw(schema, depth) {
    if (typeof schema !== "object" || depth > 14) return undefined;
    if (next() < errorRate / 2) return pick(STRAYS);
    const others = [
      schema.$ref && at(document, schema.$ref),
      ...(schema.allOf ?? []),
      schema.oneOf && pick(schema.oneOf),
      schema.anyOf && pick(schema.anyOf),
    ];
    const values = others.filter(Boolean).map((other) => draw(other, depth + 0.25));
    return (
      "const" in schema || schema.enum
        ? [...values, own(schema, depth)]
        : [own(schema, depth), ...values]
    ).reduce(merged);
  }

  const value = draw(root, 0);
  return value === undefined ? "any" : value;
}
