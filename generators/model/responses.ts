import { quoted, type Place } from "../spec/problems.ts";
import type { EndpointSpec } from "../spec/resource-keys.ts";
import { readParameters, type Readers } from "./parameters.ts";
import type { Endpoint, Response } from "./project.ts";
import type { Schema } from "./schema.ts";
import { resolve, said } from "./usage.ts";
import type { MediaReader } from "./media.ts";

export interface BodyReaders extends Readers {
  readonly media: MediaReader;
}

function bodyOf(schema: Schema): Response["body"] {
  return resolve(schema).kind === "empty" ? "none" : schema;
}

function checkBody({ status, body }: Response, at: Place, { problems }: Readers): void {
  if (
    typeof body === "string" ||
    resolve(body).kind === "broken" ||
    !["204", "205", "304"].includes(status)
  )
    return;
  problems.add(
    "bad-status",
    at,
    `A ${status} has no body. Make the response "empty", or choose another status.`,
  );
}

function mediaOf(
  body: Response["body"],
  declared: EndpointSpec["response_content_type"],
  { media, problems }: BodyReaders,
): Response["media"] {
  if (typeof body !== "string") return media.response(body, declared);
  return (
    declared &&
    problems.add(
      "bad-media-type",
      declared.at,
      "This response has no schema, so it has no media type of its own.",
    )
  );
}

function readMain(spec: EndpointSpec, at: Place, readers: BodyReaders): Response | undefined {
  if (!spec.response) {
    const stray = ["status", "response_headers", "response_content_type"]
      .map((key) => spec.node.entries.get(key))
      .find(Boolean);
    if (stray)
      return readers.problems.add(
        "missing-key",
        stray.keyAt,
        'This describes the "response", which is missing. If it has no body, write "response: empty".',
      );
    return readers.problems.add(
      "no-response",
      at,
      'With no "response", this endpoint can only answer with its other "responses" or an error. If it has no body, write "response: empty".',
    );
  }
  const schema = readers.schemas.read(spec.response, { mayBeEmpty: true });
  const body = bodyOf(schema);
  const main = {
    status: String(spec.status?.value ?? (body === "none" ? 204 : 200)),
    description: said(schema, "description"),
    body,
    headers: readParameters(spec.response_headers ?? [], "header", readers),
    media: mediaOf(body, spec.response_content_type, readers),
  };
  checkBody(main, spec.status?.at ?? at, readers);
  return main;
}

/** `at` is the place of the endpoint's name. `stream` takes the place of its `response`. */
export function readResponses(
  spec: EndpointSpec,
  at: Place,
  readers: BodyReaders,
  stream?: Response,
): Pick<Endpoint, "status" | "responses"> {
  const { problems } = readers;
  const main = stream ?? readMain(spec, at, readers);
  const responses = new Map<string, Response>(main ? [[main.status, main]] : []);
  for (const { name, at: statusAt, value } of spec.responses ?? []) {
    const status = name.toLowerCase() === "default" ? "default" : name.toUpperCase();
    if (!/^(?:[2-5](?:\d\d|XX)|default)$/.test(status)) {
      problems.add(
        "bad-status",
        statusAt,
        `${quoted(name)} is not a status. Write one from 200 to 599, a range such as 4XX, or default.`,
      );
      continue;
    }
    const known = responses.get(status);
    if (known && (known !== main || value.schema || value.headers || value.content_type)) {
      const advice =
        known === main
          ? ' It is the status of the "response", so it can only have a description here.'
          : "";
      problems.add("duplicate-name", statusAt, `The status ${status} is declared twice.${advice}`);
      continue;
    }
    const response = known ?? {
      status,
      description: undefined,
      body: value.schema
        ? bodyOf(readers.schemas.read(value.schema, { mayBeEmpty: true }))
        : /^[23]/.test(status)
          ? "none"
          : "wrapper",
      headers: readParameters(value.headers ?? [], "header", readers),
    };
    if (!known) checkBody(response, statusAt, readers);
    const media = known ? known.media : mediaOf(response.body, value.content_type, readers);
    responses.set(status, {
      ...response,
      media,
      description: value.description ?? response.description,
    });
  }
  return { status: main && Number(main.status), responses: [...responses.values()] };
}
