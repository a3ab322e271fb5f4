// Sends valid values through an imported project, and compares what arrives with what was sent.

import { FILE, fullValues } from "./full-values.ts";
import { operationsOf } from "./imported.ts";

const isObject = (value) => typeof value === "object" && value !== null;
const isJson = (type) => /[/+]json$/.test(type);
const textOf = (value) => (isObject(value) ? JSON.stringify(value) : String(value));
const DELIMITERS = { form: ",", spaceDelimited: "%20", pipeDelimited: "%7C" };

/** The places where `got` lacks or changes a value of `sent`, or has gained one that is no default. */
function changesIn(sent, got, isDefault, pointer = "") {
  if (got instanceof Blob) return sent === FILE && got.size === FILE.length ? [] : [pointer];
  if (!isObject(sent) || !isObject(got) || Array.isArray(sent) !== Array.isArray(got))
    return sent === got ? [] : [pointer];
  return [...new Set([...Object.keys(sent), ...Object.keys(got)])].flatMap((key) =>
    sent[key] === undefined && isDefault(got[key])
      ? []
      : changesIn(sent[key], got[key], isDefault, `${pointer}/${key}`),
  );
}

function defaultsIn(document) {
  const defaults = new Set();
  JSON.stringify(
    document,
    (key, value) => (key === "default" && defaults.add(textOf(value)), value),
  );
  // A default that is an object gains the defaults of its fields.
  const isDefault = (value) =>
    defaults.has(textOf(value)) || (isObject(value) && Object.values(value).every(isDefault));
  return isDefault;
}

/** The encoded pairs of a value in a query or a form, by OpenAPI's styles. */
function pairsOf(name, value, { style = "form", explode = style === "form" }) {
  const encode = (one) => encodeURIComponent(textOf(one));
  if (!isObject(value)) return [`${encode(name)}=${encode(value)}`];
  if (style !== "deepObject" && !explode) {
    const items = Array.isArray(value) ? value : Object.entries(value).flat();
    return [`${encode(name)}=${items.map(encode).join(DELIMITERS[style])}`];
  }
  if (Array.isArray(value)) return value.map((item) => `${encode(name)}=${encode(item)}`);
  return Object.entries(value).flatMap(([key, field]) =>
    pairsOf(style === "deepObject" ? `${name}[${key}]` : key, field, { style }),
  );
}

function bodyOf(type, { encoding = {} }, value) {
  if (isJson(type)) return { headers: { "content-type": type }, body: JSON.stringify(value) };
  const fields = Object.entries(value);
  const isStyled = (name) =>
    "style" in (encoding[name] ?? {}) || "explode" in (encoding[name] ?? {});
  if (type !== "multipart/form-data") {
    const pairs = fields.flatMap(([name, field]) =>
      isStyled(name) ? pairsOf(name, field, encoding[name]) : pairsOf(name, [field].flat(), {}),
    );
    return { headers: { "content-type": type }, body: pairs.join("&") };
  }
  const body = new FormData();
  for (const [name, field] of fields) {
    for (const item of encoding[name]?.explode === false ? [[field].flat().join()] : [field].flat())
      body.append(name, item === FILE ? new Blob([FILE]) : textOf(item));
  }
  return { body };
}

/** Text has no way to write null or an empty list. */
const isWritable = (value) => [value].flat().length > 0 && ![value].flat().includes(null);

const writable = (fields) =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => isWritable(value)));

/** Text spells 7, "7" and [7] alike. Where the schema takes the form that arrived, that is as good as the one sent. */
function respelled(sent, got, test) {
  const spelling = (value) => JSON.stringify([value].flat().map(textOf));
  const alike = Object.keys(sent).filter((name) => spelling(sent[name]) === spelling(got[name]));
  const other = { ...sent, ...Object.fromEntries(alike.map((name) => [name, got[name]])) };
  return test(other) ? other : sent;
}

function* parameterTrips(key, { route, parameters }, probes, valuesOf) {
  for (const place of ["path", "query", "header"]) {
    const own = parameters.filter(
      (one) => one.in === place && one.schema && !/^(?:accept|content-type)$/i.test(one.name),
    );
    if (own.length === 0) continue;
    const lists = own.map(({ schema }) => valuesOf(schema, "input").filter(isWritable));
    if (own.some(({ required }, index) => required && lists[index].length === 0)) continue;
    for (let round = 0; round < Math.max(...lists.map(({ length }) => length)); round++) {
      const given = own.flatMap((one, index) =>
        lists[index].length > 0 ? [[one, lists[index][round % lists[index].length]]] : [],
      );
      const sent = Object.fromEntries(given.map(([{ name }, value]) => [name, value]));
      const joined = (value, encode = String) => [value].flat().map(encode).join();
      const init = {
        path: () => ({
          tail: route.replace(/\{([^}]*)\}/g, (_, name) =>
            joined(sent[name] ?? "a", encodeURIComponent),
          ),
        }),
        query: () => ({
          tail: `?${given.flatMap(([one, value]) => pairsOf(one.name, value, one)).join("&")}`,
        }),
        header: () => ({ headers: given.map(([{ name }, value]) => [name, joined(value)]) }),
      }[place]();
      const schema = { properties: Object.fromEntries(own.map((one) => [one.name, one.schema])) };
      yield [place, sent, () => probes.received(key, place, init), schema];
    }
  }
}

/** Each trip is its name, the value that is sent, a function that gives what arrives, and its schema if it travels as text. */
function* tripsOf(key, operation, probes, valuesOf) {
  yield* parameterTrips(key, operation, probes, valuesOf);
  for (const [type, media] of Object.entries(operation.body?.content ?? {})) {
    if (!media.schema || !(isJson(type) || /form-(?:data|urlencoded)$/.test(type))) continue;
    for (const value of valuesOf(media.schema, "input")) {
      const sent = isJson(type) ? value : writable(value);
      yield [
        `request ${type}`,
        sent,
        () => probes.received(key, "body", bodyOf(type, media, sent)),
        isJson(type) ? undefined : media.schema,
      ];
    }
  }
  for (const [written, { content = {} }] of Object.entries(operation.statuses)) {
    const status = written === "default" ? 599 : Number(written.replace(/XX/i, "98"));
    for (const [type, { schema }] of Object.entries(content)) {
      if (!schema || !isJson(type) || status === 204) continue;
      for (const value of valuesOf(schema, "output"))
        yield [`response ${written}`, value, () => probes.response(key, type, status, value)];
    }
  }
}

/** `unbuilt` counts the schemas, fields and union members for which no valid value was found. */
export async function compareValues(source, { probes, judges }) {
  const isDefault = defaultsIn(source);
  const [unbuilt, known] = [new Map(), new Map()];
  const valuesOf = (schema, view) => {
    const identity = view + JSON.stringify(schema);
    if (!known.has(identity))
      known.set(identity, fullValues(source, schema, view, judges[view], unbuilt));
    return known.get(identity);
  };
  const tally = { requests: 0, responses: 0, refused: [], changed: [] };
  for (const [key, operation] of operationsOf(source)) {
    for (const [what, sent, travel, textSchema] of tripsOf(key, operation, probes, valuesOf)) {
      tally[what.startsWith("response") ? "responses" : "requests"]++;
      const { value, error } = await travel();
      let places = error ? [] : changesIn(sent, value, isDefault);
      if (places.length > 0 && textSchema)
        places = changesIn(respelled(sent, value, judges.input(textSchema)), value, isDefault);
      const shown = JSON.stringify(sent).slice(0, 400);
      if (error) tally.refused.push(`${key} ${what}: ${error} for ${shown}`);
      if (places.length > 0)
        tally.changed.push(`${key} ${what}: ${places.slice(0, 5)} of ${shown}`);
    }
  }
  return { ...tally, unbuilt: [...unbuilt].filter(([, is]) => is).map(([schema]) => schema) };
}
