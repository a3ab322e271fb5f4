import {
  LOCATIONS,
  type Endpoint,
  type Location,
  type Media,
  type Parameter,
  type Resource,
} from "../../model/project.ts";
import { alternativesOf, isRequired, keywordOf } from "../../model/usage.ts";
import type { JsonObject } from "../../spec/tree.ts";
import { describeResponses } from "./responses.ts";
import { defined } from "./schemas.ts";
import { describeSecurity } from "./security.ts";
import { filesIn } from "../../model/media.ts";
import { describeValue, shownType, type Describers } from "./describers.ts";

function serialization({ schema, style, explode }: Parameter, location: Location): JsonObject {
  if (alternativesOf(schema).every(({ kind }) => kind !== "array" && kind !== "object")) return {};
  if (location === "cookie") return { explode: false };
  return location === "query" && (style !== "form" || !explode) ? { style, explode } : {};
}

function describeParameter(
  parameter: Parameter,
  location: Location,
  value: JsonObject,
): JsonObject {
  if (parameter.style !== "json") return { ...serialization(parameter, location), ...value };
  const { schema, ...others } = value;
  return { ...others, content: { "application/json": { schema } } };
}

function encodingOf(
  { schema: request, way }: Media,
  declared: Endpoint["requestEncoding"],
): JsonObject | undefined {
  if (way !== "multipart" && way !== "urlencoded") return undefined;
  const fields = alternativesOf(request).flatMap((one) =>
    one.kind === "object" ? one.properties : [],
  );
  const entries = fields.flatMap(({ name, schema }): [string, JsonObject][] => {
    const own = declared.get(name);
    if (own)
      return [[name, own.style === "json" ? { contentType: "application/json" } : { ...own }]];
    const types = filesIn(schema).flatMap(({ mediaTypes = [] }) => mediaTypes);
    return way === "multipart" && types.length > 0
      ? [[name, { contentType: types.join(", ") }]]
      : [];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function describeSocket(
  { websocket, operationId }: Endpoint,
  { schemas }: Describers,
): JsonObject | undefined {
  const { receive, send } = websocket ?? {};
  return (
    websocket &&
    defined({
      receive:
        receive && schemas.describe(receive, { view: "input", hint: `${operationId}_received` }),
      send: send && schemas.describe(send, { view: "output", hint: `${operationId}_sent` }),
    })
  );
}

function describeRequest(
  { request, requestMedia, requestEncoding, operationId }: Endpoint,
  { requestFormats }: Resource,
  { schemas }: Describers,
): JsonObject | undefined {
  if (!request) return undefined;
  const where = { view: "input", hint: `${operationId}_request` } as const;
  const whole = requestMedia
    ? undefined
    : requestFormats.length > 1
      ? schemas.shared(request, where)
      : schemas.describe(request, where);
  return defined({
    description: keywordOf(request, "description"),
    required: isRequired(request),
    content: Object.fromEntries(
      requestMedia?.map((media) => [
        shownType(media.type, media.way),
        defined({
          schema: schemas.describe(media.schema, where),
          encoding: encodingOf(media, requestEncoding),
        }),
      ]) ?? requestFormats.map(({ contentType }) => [contentType, { schema: whole }]),
    ),
  });
}

/** `placeholders` are the names that the document's path has, in order. */
export function describeOperation(
  endpoint: Endpoint,
  resource: Resource,
  placeholders: readonly string[],
  describers: Describers,
): JsonObject {
  const { operationId, summary, description, deprecated } = endpoint;
  const parameters = LOCATIONS.flatMap((location) =>
    endpoint.parameters[location].map((parameter, index) => ({
      name: location === "path" ? placeholders[index] : parameter.name,
      in: location,
      ...describeParameter(
        parameter,
        location,
        describeValue(parameter.schema, "input", `${operationId}_${parameter.name}`, describers),
      ),
    })),
  );
  return defined({
    tags: [resource.tag],
    operationId,
    summary,
    description,
    deprecated: deprecated || undefined,
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: describeRequest(endpoint, resource, describers),
    responses: describeResponses(endpoint, resource, describers),
    "x-websocket": describeSocket(endpoint, describers),
    security: describeSecurity(endpoint, describers.project.openapi.version),
  });
}
