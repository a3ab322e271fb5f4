import { quoted, type Place, type Problems } from "../spec/problems.ts";
import type { EndpointSpec } from "../spec/resource-keys.ts";
import { readParameters, type Readers } from "./parameters.ts";
import type { Endpoint, Response } from "./project.ts";
import type { Schema } from "./schema.ts";
import { resolve, said } from "./usage.ts";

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

function readMain(spec: EndpointSpec, at: Place, readers: Readers): Response | undefined {
  if (!spec.response) {
    const stray = spec.node.entries.get("status") ?? spec.node.entries.get("response_headers");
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
  };
  checkBody(main, spec.status?.at ?? at, readers);
  return main;
}

/** `at` is the place of the endpoint's name. */
export function readResponses(
  spec: EndpointSpec,
  at: Place,
  readers: Readers,
): Pick<Endpoint, "status" | "responses"> {
  const { problems } = readers;
  const main = readMain(spec, at, readers);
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
    if (known && (known !== main || value.schema || value.headers)) {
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
    responses.set(status, { ...response, description: value.description ?? response.description });
  }
  return { status: main && Number(main.status), responses: [...responses.values()] };
}

export function rawResponses(
  { node }: EndpointSpec,
  problems: Problems,
): Pick<Endpoint, "status" | "responses"> {
  for (const [name, { keyAt }] of node.entries) {
    if (!/^(?:request|response|status|events|websocket|raw_body)/.test(name)) continue;
    problems.add(
      "misplaced-key",
      keyAt,
      `A raw route reads and answers by itself, so it has no ${quoted(name)}.`,
    );
  }
  return { status: undefined, responses: [] };
}
