// Random schemas over few names, so that the members of unions overlap; values for them; and changes to them.

const NAMES = ["a", "b", "c", "d"];
const STRAYS = [null, true, false, 0, 1, 7, 1.5, "", "1", "7", "x", " x ", "true", [], {}];

export class Random {
  constructor(seed) {
    this.state = seed >>> 0;
  }

  next() {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return (Math.imul(this.state ^ (this.state >>> 15), 0x2c1b3c6d) >>> 8) / 2 ** 24;
  }

  chance(share) {
    return this.next() < share;
  }

  pick(list) {
    return list[Math.floor(this.next() * list.length)];
  }

  several(least, most, make) {
    return Array.from({ length: least + Math.floor(this.next() * (most - least + 1)) }, make);
  }
}

export const membersOf = (schema) => schema.oneOf ?? schema.anyOf;

const LEAVES = [
  { type: "string" },
  { type: "string", maxLength: 1 },
  { type: "integer" },
  { type: "integer", minimum: 1 },
  { type: "number" },
  { type: "boolean" },
  { type: "any" },
  { type: "string", enum: ["x"] },
  { type: "string", enum: ["y", "z"] },
];
const DEFAULTS = { string: "x", integer: 7, number: 7, boolean: true };

/** What only the law of `whelk diff` draws, since the oracle for kept fields does not model it. */
const RARE_LEAVES = [
  { type: "string", minLength: 1, trim: true },
  { type: "integer", enum: [0, 1] },
  { enum: [1, "x"] },
  { type: "null" },
];
const RARE_KEYS = {
  array: [{ lax: true }, { uniqueItems: true }, { maxItems: 1 }],
  object: [{ maxProperties: 4 }, { minProperties: 1 }],
};

function fieldOf(random, depth, isRich) {
  const schema = schemaOf(random, depth, isRich);
  const fallback = schema.enum?.[0] ?? DEFAULTS[schema.type];
  return {
    ...schema,
    ...random.pick([{}, {}, { required: false }, { required: false }, { default: fallback }]),
    ...random.pick([{}, {}, {}, {}, {}, { writeOnly: true }, { readOnly: true }]),
  };
}

function objectOf(random, depth, isRich) {
  const fields = random.several(1, 3, () => [random.pick(NAMES), fieldOf(random, depth, isRich)]);
  const open = { additionalProperties: schemaOf(random, depth, isRich) };
  const rest = random.pick([{}, {}, {}, {}, { strict: true }, open]);
  return { type: "object", properties: Object.fromEntries(fields), ...rest };
}

export function unionOf(random, depth, isRich) {
  if (random.chance(0.12)) {
    const members = ["x", "y"].map((tag) => {
      const member = objectOf(random, depth - 1, isRich);
      member.properties.tag = { type: "string", enum: [tag] };
      return member;
    });
    return { oneOf: members, ...(random.chance(0.6) && { discriminator: "tag" }) };
  }
  const members = random.several(2, 3, () =>
    random.chance(0.6) ? objectOf(random, depth - 1, isRich) : schemaOf(random, depth - 1, isRich),
  );
  return { [random.pick(["oneOf", "anyOf"])]: members };
}

export function schemaOf(random, depth, isRich) {
  const kinds = ["leaf", "leaf", "leaf", "object", "object", "array", "union", "free"];
  const kind = depth <= 0 ? "leaf" : random.pick(kinds);
  const schema = {
    leaf: () => random.pick(isRich && random.chance(0.2) ? RARE_LEAVES : LEAVES),
    object: () => objectOf(random, depth - 1, isRich),
    array: () => ({ type: "array", items: schemaOf(random, depth - 1, isRich) }),
    union: () => unionOf(random, depth, isRich),
    free: () => ({ type: "object" }),
  }[kind]();
  const rare = isRich && random.chance(0.2) && RARE_KEYS[kind] && random.pick(RARE_KEYS[kind]);
  return { ...schema, ...rare, ...(random.chance(0.1) && { nullable: true }) };
}

const isObject = (value) => value?.constructor === Object;

function overlaid(one, other) {
  if (!isObject(one) || !isObject(other)) return one;
  const shared = Object.keys(one).map((name) => [name, overlaid(one[name], other[name])]);
  return { ...other, ...Object.fromEntries(shared) };
}

function anything(random, depth = 2) {
  if (depth === 0 || random.chance(0.5)) return random.pick(STRAYS);
  const fields = random.several(1, 3, () => [random.pick(NAMES), anything(random, depth - 1)]);
  return random.chance(0.2) ? [Object.fromEntries(fields)] : Object.fromEntries(fields);
}

/** Mostly fits. With `hasExtras`, it may have fields that its schema does not declare. */
export function valueOf(random, schema, hasExtras) {
  const inner = (own) => valueOf(random, own, hasExtras);
  if (random.chance(0.07)) return random.pick(STRAYS);
  if (schema.nullable && random.chance(0.2)) return null;
  const members = membersOf(schema);
  if (members) {
    const [one, other] = [inner(random.pick(members)), inner(random.pick(members))];
    return hasExtras && random.chance(0.6) ? overlaid(one, other) : one;
  }
  if (schema.enum) return random.pick(schema.enum);
  if (schema.type === "array")
    return schema.lax && random.chance(0.3)
      ? inner(schema.items)
      : random.several(0, 2, () => inner(schema.items));
  if (schema.type === "object" && schema.properties) {
    const fields = Object.entries(schema.properties)
      .filter(([, field]) => random.chance(field.required === false || field.default ? 0.7 : 0.97))
      .map(([name, field]) => [name, field.default && random.chance(0.2) ? null : inner(field)]);
    const [name, rest] = [random.pick(NAMES), schema.additionalProperties];
    if (!(name in schema.properties) && (rest ?? hasExtras) && random.chance(0.4))
      fields.push([name, rest ? inner(rest) : anything(random)]);
    return Object.fromEntries(fields);
  }
  const scalars = {
    string: ["x", "x", "xy", "1", 1],
    integer: [0, 1, 7, 7, "1"],
    number: [1, 1.5, "7"],
    boolean: [true, false, true, "1", 0],
    null: [null],
  }[schema.type];
  if (scalars) return random.pick(scalars);
  return schema.type === "object" ? { [random.pick(NAMES)]: anything(random) } : anything(random);
}

function partsOf(schema) {
  const { properties = {}, items, additionalProperties } = schema;
  const within = [...(membersOf(schema) ?? []), ...Object.values(properties)];
  return [schema, ...[...within, items, additionalProperties].filter(Boolean).flatMap(partsOf)];
}

function replace(target, source) {
  const { required, readOnly, writeOnly } = target;
  for (const key of Object.keys(target)) delete target[key];
  Object.assign(target, source, { required, readOnly, writeOnly });
}

/** Each makes one change in place. `isField` says that the schema is a property. */
const CHANGES = [
  (random, part) => replace(part, schemaOf(random, 1, true)),
  (random, part) => {
    const old = { ...part, required: undefined, readOnly: undefined, writeOnly: undefined };
    const members = [{ ...old, default: undefined }, schemaOf(random, 1, true)];
    replace(part, { [random.pick(["oneOf", "anyOf"])]: members });
  },
  (random, part) => membersOf(part) && replace(part, random.pick(membersOf(part))),
  (random, part) => delete part[random.pick(Object.keys(part).filter((key) => OPTIONS.test(key)))],
  (random, part) => delete part[random.pick(Object.keys(part).filter((key) => OPTIONS.test(key)))],
  (_, part) => (part.nullable = true),
  (_, part, isField) => isField && Object.assign(part, { required: false, default: undefined }),
  (_, part, isField) => isField && part.required !== false && (part.default = DEFAULTS[part.type]),
  (_, part, isField) => isField && !part.readOnly && (part.writeOnly = true),
  (_, part, isField) => isField && !part.writeOnly && (part.readOnly = true),
  (_, part) => part.type === "integer" && (part.type = "number"),
  (_, part) => part.enum && Object.assign(part, { enum: [...part.enum, "w"], type: undefined }),
  (random, part) => Object.assign(part, random.pick(RARE_KEYS[part.type] ?? [{}])),
  (random, part) => part.properties && (part.properties[random.pick(NAMES)] = fieldOf(random, 1)),
  (random, part) => part.properties && delete part.properties[random.pick(NAMES)],
  (random, part) => membersOf(part)?.push(schemaOf(random, 1, true)),
  (_, part) => membersOf(part)?.reverse(),
  (_, part) => membersOf(part)?.length > 1 && membersOf(part).pop(),
  (_, part) => part.oneOf && !part.discriminator && replace(part, { anyOf: part.oneOf }),
  (_, part) => part.anyOf && replace(part, { oneOf: part.anyOf }),
];
const OPTIONS = /^(?!type$|properties$|items$|oneOf$|anyOf$)/;

export function changed(random, schema) {
  const text = JSON.stringify(schema);
  for (;;) {
    const copy = JSON.parse(text);
    const parts = partsOf(copy);
    const part = random.pick(parts);
    const isField = parts.some(({ properties = {} }) => Object.values(properties).includes(part));
    random.pick(CHANGES)(random, part, isField);
    if (JSON.stringify(copy) !== text) return JSON.parse(JSON.stringify(copy));
  }
}
