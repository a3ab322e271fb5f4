// Valid values of a JSON Schema: with every optional field, and with each union member in turn.

import { at, FORMATS } from "./samples.ts";

const TEXTS = ["word", "12", "1234567890", "12:30", "ABC", "US", "a-b_c", "#aabbcc", "+15550100"];
const MOST_VALUES = 300;

/** Stands for the bytes of an upload. */
export const FILE = "the bytes of a file";

const each = (parts, key) => parts.map((part) => part[key]).filter((one) => one !== undefined);

function typeOf(parts) {
  const [first, ...others] = each(parts, "type").map((type) => [type].flat());
  const widened = (types) => (types.includes("number") ? [...types, "integer"] : types);
  if (first) {
    const common = widened(first).filter((type) =>
      others.every((one) => widened(one).includes(type)),
    );
    return common.find((type) => type !== "null") ?? common[0] ?? "none";
  }
  if (parts.some((part) => part.properties ?? part.required ?? part.additionalProperties))
    return "object";
  return each(parts, "items").length > 0 ? "array" : parts.at(-1)?.nullable ? "null" : "string";
}

function numberOf(parts, type, index) {
  const bounds = (key, flag, step) =>
    parts.flatMap((part) => {
      if (typeof part[flag] === "number") return [part[flag] + step];
      return part[key] === undefined ? [] : [part[key] + (part[flag] ? step : 0)];
    });
  const gap = type === "integer" ? 1 : 0.25;
  const low = Math.max(...bounds("minimum", "exclusiveMinimum", gap));
  const high = Math.min(...bounds("maximum", "exclusiveMaximum", -gap));
  const value = Math.min(high, Math.max(low, type === "integer" ? 7 : 2.5) + index);
  const [step] = each(parts, "multipleOf");
  return step ? Math.ceil(value / step) * step : value;
}

function textOf(parts, index) {
  const [format] = each(parts, "format");
  if (format === "binary" || each(parts, "contentEncoding").includes("binary")) return FILE;
  const [low, high] = [
    Math.max(0, ...each(parts, "minLength")),
    Math.min(...each(parts, "maxLength")),
  ];
  const plain = FORMATS[format] ?? `${index}a &+b`.padEnd(low, "w").slice(0, high);
  const fitting = [
    plain,
    ...each(parts, "example"),
    ...TEXTS,
    "a".repeat(low),
    "1".repeat(low),
  ].filter(
    (text) =>
      typeof text === "string" &&
      text.length >= low &&
      text.length <= high &&
      each(parts, "pattern").every((pattern) => new RegExp(pattern).test(text)),
  );
  return fitting[0] === plain ? plain : fitting[index % fitting.length];
}

class Builder {
  /** For each union, the members that have been built with all the unions inside them. */
  finished = new Map();
  /** Grows whenever a union is left with members still to build. */
  open = 0;
  /** The named schemas that this value already has in full. A second use gets the required fields only. */
  expanded = new Set();

  constructor(document, view, judge, unbuilt) {
    Object.assign(this, { document, judge, unbuilt });
    this.hidden = view === "input" ? "readOnly" : "writeOnly";
  }

  partsOf(schemas, parts = []) {
    for (const schema of schemas) {
      if (typeof schema !== "object" || parts.includes(schema)) continue;
      parts.push(schema);
      this.partsOf(
        [schema.$ref ? at(this.document, schema.$ref) : [], schema.allOf ?? []].flat(),
        parts,
      );
    }
    return parts;
  }

  /** `undefined` if no valid value was found. */
  build(schemas, isFull, depth = 0, index = 0) {
    return depth > 24 ? undefined : this.choose(schemas, [], isFull, depth, index);
  }

  choose(schemas, settled, mayBeFull, depth, index) {
    const parts = this.partsOf(schemas);
    const holder = parts.find((part) =>
      [part.oneOf, part.anyOf].some((one) => one?.length && !settled.includes(one)),
    );
    if (!holder) return this.plain(parts, mayBeFull, depth, index);
    const members = [holder.oneOf, holder.anyOf].find(
      (one) => one?.length && !settled.includes(one),
    );
    const attempt = (member, isFull) => {
      const chosen = [...schemas, member, ...this.tagOf(holder, member)];
      const value = this.choose(chosen, [...settled, members], isFull, depth + 1, index);
      return value !== undefined && this.judge(holder)(value) ? value : undefined;
    };
    if (!this.finished.has(members)) this.finished.set(members, new Set());
    const finished = this.finished.get(members);
    const next = mayBeFull ? members.find((member) => !finished.has(member)) : undefined;
    if (next !== undefined) {
      const before = this.open;
      // While its turn lasts, a member that holds its own union must not be chosen again.
      finished.add(next);
      let value = attempt(next, true);
      if (this.open > before) finished.delete(next);
      if (finished.size < new Set(members).size) this.open++;
      if (value === undefined) value = attempt(next, false);
      // A lone value that an `enum` beside its union rules out has nothing to build.
      if (next.const === undefined)
        this.unbuilt.set(next, value === undefined && this.unbuilt.get(next) !== false);
      if (value !== undefined) return value;
    }
    for (const member of members) {
      const value = attempt(member, false);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  /** The tag that a discriminator gives a member. */
  tagOf({ discriminator }, { $ref }) {
    const [tag] =
      Object.entries(discriminator?.mapping ?? {}).find(([, ref]) => ref === $ref) ?? [];
    const name = discriminator?.propertyName;
    return tag === undefined ? [] : [{ properties: { [name]: { const: tag } }, required: [name] }];
  }

  plain(parts, isFull, depth, index) {
    const lists = parts.flatMap((part) =>
      "const" in part ? [[part.const]] : part.enum?.length ? [part.enum] : [],
    );
    if (lists.length > 0) {
      const values = lists[0].filter((value) => lists.every((list) => list.includes(value)));
      return values[index % values.length];
    }
    const type = typeOf(parts);
    if (type === "object") return this.object(parts, isFull, depth);
    if (type === "array") return this.array(parts, isFull, depth);
    if (type === "string") return textOf(parts, index);
    if (type === "number" || type === "integer") return numberOf(parts, type, index);
    return { boolean: true, null: null }[type];
  }

  array(parts, isFull, depth) {
    const [tuple = []] = each(parts, "prefixItems");
    const least = Math.max(isFull ? 1 : 0, tuple.length, ...each(parts, "minItems"));
    const items = Array.from({ length: Math.min(least, ...each(parts, "maxItems")) }, (_, index) =>
      this.build(tuple[index] ? [tuple[index]] : each(parts, "items"), isFull, depth + 1, index),
    );
    return items.includes(undefined) ? undefined : items;
  }

  object(parts, mayBeFull, depth) {
    const declared = each(parts, "properties");
    const isFull =
      mayBeFull && (declared.length === 0 || declared.some((one) => !this.expanded.has(one)));
    if (isFull) for (const one of declared) this.expanded.add(one);
    const required = each(parts, "required").filter(Array.isArray).flat();
    const rests = each(parts, "additionalProperties");
    const isOpen =
      rests.length > 0 ? !rests.includes(false) : declared.length + required.length === 0;
    const hasRoom = isFull || each(parts, "minProperties").some(Boolean);
    const names = [
      ...required,
      ...(hasRoom ? [...declared.flatMap(Object.keys), ...(isOpen ? ["extra"] : [])] : []),
    ];
    const value = {};
    for (const name of [...new Set(names)].slice(0, Math.min(...each(parts, "maxProperties")))) {
      const own = declared.filter((one) => Object.hasOwn(one, name)).map((one) => one[name]);
      if (each(this.partsOf(own), this.hidden).includes(true)) continue;
      const field = this.build(own.length > 0 ? own : rests, isFull, depth + 1);
      if (isFull && own[0])
        this.unbuilt.set(own[0], field === undefined && this.unbuilt.get(own[0]) !== false);
      if (field !== undefined) value[name] = field;
      else if (required.includes(name)) return undefined;
    }
    return value;
  }
}

/**
 * `judge` gives the test of a schema. `unbuilt` is told, for each field and union member, whether no
 * valid value has been found for it.
 */
export function fullValues(document, schema, view, judge, unbuilt) {
  const builder = new Builder(document, view, judge, unbuilt);
  const values = new Map();
  for (let round = 0; round < MOST_VALUES && (round === 0 || builder.open > 0); round++) {
    builder.open = 0;
    builder.expanded.clear();
    const value = builder.build([schema], true);
    values.set(JSON.stringify(value), value);
  }
  const valid = [...values.values()].filter((value) => value !== undefined && judge(schema)(value));
  unbuilt.set(schema, valid.length < values.size);
  return valid;
}
