// The rule for unions, written slowly and plainly. What a schema keeps of a value is a map from
// paths to `{ value, isNamed, isDefault }`, with parents before their children.

import { membersOf } from "./random.ts";

const isObject = (value) => value?.constructor === Object;
const isHiddenIn = (field, view) => field[view === "input" ? "readOnly" : "writeOnly"] === true;
const isWithin = (path, top) => path === top || path.startsWith(`${top}/`);
const typeOf = (value) => (isObject(value) ? "object" : Array.isArray(value) ? "array" : "any");
const ANY = { type: "any" };

function takesNull(schema) {
  return schema.nullable || schema.type === "any" || membersOf(schema)?.some(takesNull);
}

function scalarOf({ type, enum: values, maxLength, minimum }, given, converts) {
  let value = given;
  if (converts && type === "string" && Number.isInteger(given)) value = String(given);
  if (converts && /integer|number/.test(type) && /^\d+$/.test(given) && typeof given === "string")
    value = Number(given);
  if (converts && type === "boolean" && typeof given !== "object")
    value = { true: true, 1: true, false: false, 0: false, "": false }[given];
  const hasType = type === "integer" ? Number.isInteger(value) : typeof value === type;
  const isOutside =
    value?.length > maxLength || value < minimum || values?.includes(value) === false;
  return hasType && !isOutside ? value : undefined;
}

/** The paths in `value` that a schema hides, whether or not the value fits it. */
export function hiddenPaths(schema, value, view, path = "") {
  const members = membersOf(schema);
  if (members) return members.flatMap((member) => hiddenPaths(member, value, view, path));
  if (schema.items && Array.isArray(value))
    return value.flatMap((item, at) => hiddenPaths(schema.items, item, view, `${path}/${at}`));
  if (!schema.properties || !isObject(value)) return [];
  return Object.entries(value).flatMap(([name, given]) => {
    const own = schema.properties[name];
    const field = own ?? schema.additionalProperties;
    return [
      ...(own && isHiddenIn(own, view) ? [`${path}/${name}`] : []),
      ...(field ? hiddenPaths(field, given, view, `${path}/${name}`) : []),
    ];
  });
}

function keptOfUnion(schema, value, way, path) {
  const fittingWith = (converts) =>
    membersOf(schema)
      .map((member) => kept(member, value, { ...way, converts }, path))
      .filter(Boolean);
  // A discriminator picks its member before any type is looked at.
  const exact = schema.discriminator ? [] : fittingWith(false);
  const fitting = exact.length > 0 ? exact : fittingWith(way.converts);
  if (fitting.length === 0 || (schema.oneOf && way.view === "input" && fitting.length > 1))
    return undefined;
  const hidden = hiddenPaths(schema, value, way.view, path);
  const shown = fitting.map((all) => {
    const tops = hidden.filter((one) => all.get(one)?.isNamed === false);
    return new Map([...all].filter(([one]) => !tops.some((top) => isWithin(one, top))));
  });
  const given = (all) => [...all].filter(([, { isDefault }]) => !isDefault);
  const named = (all) => given(all).flatMap(([one, { isNamed }]) => (isNamed ? [one] : []));
  const chosen = shown.reduce((best, next) =>
    given(best).every(([one]) => next.has(one) && !next.get(one).isDefault) &&
    named(best).every((one) => named(next).includes(one)) &&
    named(next).length > named(best).length
      ? next
      : best,
  );
  const result = new Map(chosen);
  for (const other of schema.anyOf ? shown : []) {
    const added = new Set();
    for (const [one, entry] of given(other)) {
      const parent = one.slice(0, one.lastIndexOf("/"));
      if (hidden.includes(one)) continue;
      if (result.has(one)) {
        if (entry.isNamed) result.set(one, { ...result.get(one), isNamed: true });
        continue;
      }
      const isOpen =
        result.has(parent) && !(result.get(parent).isClosed && other.get(parent).isClosed);
      if (!added.has(parent) && !(entry.isNamed && isOpen)) continue;
      added.add(one);
      result.set(one, entry);
    }
  }
  return result;
}

function keptOfObject({ properties, additionalProperties, strict }, value, way, path) {
  const rest = properties ? additionalProperties : ANY;
  const result = new Map([[path, { value: {}, isClosed: strict && way.view === "output" }]]);
  for (const name of new Set([...Object.keys(properties ?? {}), ...Object.keys(value)])) {
    const [own, at] = [properties?.[name], `${path}/${name.replaceAll("/", "\uffff")}`];
    if (!own && strict && way.view === "input") return undefined;
    if (own ? isHiddenIn(own, way.view) : !rest) continue;
    const asks =
      value[name] === null && way.view === "input" && way.converts && !takesNull(own ?? rest);
    const isDefault = own?.default !== undefined && (value[name] === undefined || asks);
    if (value[name] === undefined && own.required === false) continue;
    const field = kept(own ?? rest, isDefault ? own.default : value[name], way, at);
    if (!field) return undefined;
    field.set(at, { ...field.get(at), isNamed: own !== undefined, isDefault });
    field.forEach((entry, one) => result.set(one, entry));
  }
  return result;
}

/**
 * Gives nothing if the value does not fit. `way` is `{ view, converts }`, and may have `fits`, which
 * judges the keywords of a scalar or an array.
 */
export function kept(schema, value, way, path = "") {
  const leaf = (one) => (one === undefined ? undefined : new Map([[path, { value: one }]]));
  if (value === undefined || (value === null && schema.nullable)) return leaf(value);
  if (membersOf(schema)) return keptOfUnion(schema, value, way, path);
  const type = schema.type === "any" ? typeOf(value) : schema.type;
  if (type === "object")
    return isObject(value) ? keptOfObject(schema, value, way, path) : undefined;
  if (type === "any") return leaf(value);
  if (type !== "array" && way.fits) return way.fits(schema, value) ? leaf(value) : undefined;
  if (type !== "array") return leaf(scalarOf(schema, value, way.converts));
  if (!Array.isArray(value) && (!schema.lax || value === null)) return undefined;
  const items = [value]
    .flat()
    .map((item, at) => kept(schema.items ?? ANY, item, way, `${path}/${at}`));
  if (items.includes(undefined)) return undefined;
  const result = new Map([[path, { value: [] }], ...items.flatMap((item) => [...item])]);
  return way.fits?.({ ...schema, items: {} }, valueIn(result, path)) === false ? undefined : result;
}

/** The value that a map of `kept` stands for. */
export function valueIn(paths, top = "") {
  const built = new Map([...paths].map(([path, { value }]) => [path, structuredClone(value)]));
  for (const [path, value] of built) {
    const cut = path.lastIndexOf("/");
    if (path !== top)
      built.get(path.slice(0, cut))[path.slice(cut + 1).replaceAll("\uffff", "/")] = value;
  }
  return built.get(top);
}

/** Whether some member on the way declares the field at `steps` by name, and does not hide it. */
export function isShownByName(schema, [step, ...steps], view) {
  const members = membersOf(schema);
  if (members) return members.some((member) => isShownByName(member, [step, ...steps], view));
  const own = schema.properties?.[step];
  if (own && isHiddenIn(own, view)) return false;
  const within = own ?? schema.items ?? schema.additionalProperties;
  return steps.length === 0 ? own !== undefined : !!within && isShownByName(within, steps, view);
}
