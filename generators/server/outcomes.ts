import type { Mode } from "../checks/piece.ts";
import { rootStep } from "../checks/values.ts";
import { objectLiteral, valueKey } from "../code/escape.ts";
import { isInEveryMode, isInSomeMode, type Endpoint, type Response } from "../model/project.ts";
import type { ObjectSchema } from "../model/schema.ts";
import type { Wiring } from "./resource.ts";
import { writesJson } from "./styles.ts";

function headersSchema({ headers }: Response, { at }: Endpoint): ObjectSchema {
  const properties = headers.map(({ name, schema }) => ({ name: name.toLowerCase(), schema }));
  return { kind: "object", at, rules: [], properties };
}

function outcome(
  response: Response,
  endpoint: Endpoint,
  { project, resource, checks, module }: Wiring,
): string {
  const { status, body, headers } = response;
  const hint = `${endpoint.name} ${status === String(endpoint.status) ? "response" : status}`;
  const members: string[] = [];
  const isChecked = isInSomeMode(project, "checksResponses");
  if (body === "wrapper") members.push("hint: true");
  if (typeof body !== "string") {
    const step = (mode: Mode): string => rootStep(body, hint, checks.body(module, mode));
    if (isChecked)
      members.push(writesJson(resource) ? `json: ${step("write")}` : `copy: ${step("copy")}`);
    if (!isInEveryMode(project, "checksResponses")) members.push(`filter: ${step("filter")}`);
  }
  if (headers.length > 0 && isChecked) {
    members.push(
      `headers: ${rootStep(headersSchema(response, endpoint), `${hint} headers`, checks.body(module, "copy"))}`,
    );
  }
  return objectLiteral(members);
}

/** The `outcomes` of an endpoint. */
export function outcomesOf(endpoint: Endpoint, wiring: Wiring): string {
  return objectLiteral(
    endpoint.responses.map((response) => {
      const key = /^\d+$/.test(response.status) ? response.status : valueKey(response.status);
      return `${key}: ${outcome(response, endpoint, wiring)}`;
    }),
  );
}
