// Ajv's verdict on values, by the schemas of an OpenAPI document.

import { Ajv2020 } from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { at } from "./samples.ts";

const CHECKED = [
  "date-time",
  "date",
  "time",
  "duration",
  "email",
  "hostname",
  "ipv4",
  "ipv6",
  "uri",
  "uri-reference",
  "uuid",
  "byte",
  "int32",
];
const SUBSCHEMAS = [
  "items",
  "additionalProperties",
  "not",
  "prefixItems",
  "allOf",
  "oneOf",
  "anyOf",
];

/** Takes each difference that the import has reported out of a document, where JSON Schema has a way to. */
export function withoutReported(document, differences) {
  const copy = structuredClone(document);
  for (const { code, pointer, message } of differences) {
    const [, above, key] = /^(.*)\/([^/]*)$/.exec(pointer) ?? [];
    const [holder, schema] = [at(copy, above ?? ""), at(copy, pointer)];
    const implied = /taken to be of the type (\w+)\./.exec(message);
    if (implied && schema) schema.type = implied[1];
    if (code !== "not-enforced" || !holder) continue;
    if (key === "prefixItems")
      holder.items =
        holder.items === false
          ? ((holder.maxItems = schema.length), { anyOf: schema })
          : { anyOf: [...schema, holder.items ?? {}] };
    if (key === "oneOf") [holder.anyOf, holder.oneOf] = [schema, undefined];
    if (key === "patternProperties")
      holder.additionalProperties = {
        anyOf: [...Object.values(schema), holder.additionalProperties ?? {}],
      };
    if (["not", "if", "pattern", "prefixItems", "patternProperties", "propertyNames"].includes(key))
      delete holder[key];
  }
  return copy;
}

/**
 * A schema as plain JSON Schema. A field of the other view is free. For what a server has written,
 * `oneOf` needs only one fitting member, since dropping fields may have made members alike.
 */
function plain(schema, document, view) {
  if (Array.isArray(schema)) return schema.map((one) => plain(one, document, view));
  if (typeof schema !== "object" || schema === null) return schema;
  const isOld = document.openapi.startsWith("3.0");
  const { nullable, ...own } =
    isOld && schema.$ref ? { $ref: schema.$ref, nullable: schema.nullable } : schema;
  for (const key of Object.keys(own))
    if (/^(?:x-|discriminator$|examples?$|default$|\$id$|id$)/.test(key)) delete own[key];
  // As a member of a union, `{ nullable: true }` stands for null.
  for (const key of ["oneOf", "anyOf"].filter((one) => own[one]))
    own[key] = own[key].map((member) =>
      member.nullable && Object.keys(member).every((one) => /^(?:nullable|description)$/.test(one))
        ? { type: "null" }
        : member,
    );
  for (const key of SUBSCHEMAS.filter((one) => one in own))
    own[key] = plain(own[key], document, view);
  const mark = view === "input" ? "readOnly" : "writeOnly";
  const isHidden = (field) =>
    field?.[mark] ||
    (field?.$ref && isHidden(at(document, field.$ref))) ||
    field?.allOf?.some(isHidden);
  if (Array.isArray(own.required))
    own.required = own.required.filter((name) => !isHidden(own.properties?.[name]));
  for (const key of ["properties", "patternProperties"].filter((one) => own[one])) {
    own[key] = Object.fromEntries(
      Object.entries(own[key]).map(([name, field]) => [
        name,
        isHidden(field) ? true : plain(field, document, view),
      ]),
    );
  }
  for (const [flag, bound] of [
    ["exclusiveMinimum", "minimum"],
    ["exclusiveMaximum", "maximum"],
  ]) {
    if (typeof own[flag] === "boolean") own[flag] = own[flag] ? own[bound] : undefined;
  }
  if (!CHECKED.includes(own.format)) delete own.format;
  if (own.enum?.length === 0) delete own.enum;
  if (own.$ref)
    own.$ref = `urn:whelk:source#/$defs/${encodeURIComponent(own.$ref).replace(/[%~]/g, "_")}`;
  if (view === "output" && own.oneOf)
    [own.allOf, own.oneOf] = [[...(own.allOf ?? []), { anyOf: own.oneOf }], undefined];
  return nullable && own.enum?.includes(null) !== false ? { anyOf: [{ type: "null" }, own] } : own;
}

/** Gives a function from a schema of the document to its test. */
export function judgeOf(document, view) {
  const refs = new Set();
  JSON.stringify(
    document,
    (key, value) => (key === "$ref" && typeof value === "string" && refs.add(value), value),
  );
  const ajv = addFormats(
    new Ajv2020({
      strict: false,
      validateSchema: false,
      inlineRefs: false,
      unicodeRegExp: false,
      code: { optimize: false },
    }),
  );
  const $defs = Object.fromEntries(
    [...refs].map((ref) => [
      encodeURIComponent(ref).replace(/[%~]/g, "_"),
      plain(at(document, ref), document, view),
    ]),
  );
  ajv.addSchema({ $defs }, "urn:whelk:source");
  const tests = new Map();
  return (schema) => {
    const text = JSON.stringify(schema);
    if (!tests.has(text)) tests.set(text, ajv.compile(plain(schema, document, view)));
    return tests.get(text);
  };
}
