import { NameRegister } from "../spec/names.ts";
import { quoted, type Place, type Problems } from "../spec/problems.ts";
import type { EndpointSpec } from "../spec/resource-keys.ts";
import { cookieKeys, queryKeys, textKeys } from "../spec/schema-keys.ts";
import type { Named } from "../spec/shapes.ts";
import { suggestion } from "../spec/suggest.ts";
import type { Node } from "../spec/tree.ts";
import type { Encoding, Endpoint, Location, Parameter } from "./project.ts";
import type { SchemaReader } from "./read-schema.ts";
import type { Schema } from "./schema.ts";
import { alternativesOf, childrenOf, resolve } from "./usage.ts";

export interface Readers {
  readonly schemas: SchemaReader;
  readonly problems: Problems;
}

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

const KEYS = {
  path: textKeys,
  query: queryKeys,
  header: textKeys,
  cookie: cookieKeys,
  "response header": {},
};

export function encodingOf({
  style = "form",
  explode = style === "form",
}: { readonly [Key in keyof Encoding]?: Encoding[Key] | undefined }): Encoding {
  return { style, explode: style === "deepObject" || explode };
}

function isScalar(schema: Schema): boolean {
  return alternativesOf(schema).every(
    ({ kind }) => kind !== "object" && kind !== "array" && kind !== "empty",
  );
}

/** Whether text can spell the value: a scalar, or a list of scalars. */
function isFlat(schema: Schema): boolean {
  return alternativesOf(schema).every((one) => isScalar(one.kind === "array" ? one.items : one));
}

function faultIn({ schema, style, explode }: Parameter, location: Location): string | undefined {
  const core = resolve(schema);
  if (core.kind === "broken") return undefined;
  if (location === "path" && schema.required === false) {
    return "A path parameter cannot be optional. Declare one endpoint with it and one without.";
  }
  if (style === "json") return undefined;
  if (location !== "query")
    return isFlat(schema)
      ? undefined
      : `A ${location} value must be a scalar or an array of scalars.`;
  if (style === "deepObject") {
    return alternativesOf(schema).some(({ kind }) => kind === "object")
      ? undefined
      : 'The style "deepObject" is for objects.';
  }
  if (core.kind === "object") {
    const fits = childrenOf(core).every(explode ? isFlat : isScalar);
    return fits ? undefined : 'An object in a query can nest only with "style: deepObject".';
  }
  if (!isFlat(schema))
    return 'A query value must be a scalar, an array of scalars, or an object. A union of objects needs "style: deepObject".';
  return style !== "form" && isScalar(schema)
    ? `The style "${style}" is for arrays and objects.`
    : undefined;
}

/** What has been read of the groups that aliases repeat, by their first entry. */
const parameterCache = new WeakMap<
  Place,
  {
    declared: readonly Named<Node>[];
    location: Location | "response header";
    readers: SchemaReader;
    parameters: readonly Parameter[];
  }
>();

/** Reads the parameters of one location. */
export function readParameters(
  declared: readonly Named<Node>[],
  location: Location | "response header",
  readers: Readers,
): readonly Parameter[] {
  const at = declared[0]?.at;
  const old = at && parameterCache.get(at);
  const isSame =
    old?.location === location &&
    old.readers === readers.schemas &&
    old.declared.length === declared.length &&
    old.declared.every((one, index) => one.at === declared[index]?.at);
  if (isSame) return old.parameters;
  const parameters = readUncached(declared, location, readers);
  if (at) parameterCache.set(at, { declared, location, readers: readers.schemas, parameters });
  return parameters;
}

function readUncached(
  declared: readonly Named<Node>[],
  place: Location | "response header",
  { schemas, problems }: Readers,
): Parameter[] {
  const location = place === "response header" ? "header" : place;
  const register = new NameRegister(location, problems, { caseBlind: location === "header" });
  return declared.map(({ name, at, value }) => {
    register.claim(name, at);
    if (location === "header" || location === "cookie" ? !TOKEN.test(name) : name === "") {
      problems.add("bad-name", at, `${quoted(name)} cannot name a ${location} in HTTP.`);
    }
    const keys = KEYS[place];
    const { schema, extras } = schemas.readWith(
      value,
      keys as typeof queryKeys & Omit<typeof cookieKeys, "style">,
    );
    const parameter = {
      name,
      schema,
      signed: extras?.signed,
      ...encodingOf(extras ?? {}),
    };
    const fault = faultIn(parameter, location);
    if (fault) problems.add("bad-parameter", value.at, fault);
    return parameter;
  });
}

/** `placeholders` is `undefined` if the route could not be read. */
export function readAllParameters(
  spec: EndpointSpec,
  placeholders: readonly string[] | undefined,
  readers: Readers,
): Endpoint["parameters"] {
  const { path = [], query = [], header = [], cookie = [] } = spec.parameters ?? {};
  for (const { name, at } of path) {
    if (!placeholders || placeholders.includes(name)) continue;
    const advice = suggestion(name, placeholders) || ` Add it to the route as /:${name}.`;
    readers.problems.add(
      "unknown-parameter",
      at,
      `The path has no placeholder ${quoted(name)}.${advice}`,
    );
  }
  const declared = readParameters(path, "path", readers);
  const text: Schema = { kind: "string", at: spec.node.at, rules: [] };
  return {
    path: (placeholders ?? []).map((name) => {
      const parameter = declared.find((one) => one.name === name) ?? {
        name,
        schema: text,
        style: "form",
        explode: true,
      };
      // A named schema may be optional elsewhere, but a matched path has all its values.
      return { ...parameter, schema: { ...parameter.schema, required: true, default: null } };
    }),
    query: readParameters(query, "query", readers),
    header: readParameters(header, "header", readers),
    cookie: readParameters(cookie, "cookie", readers),
  };
}
