import { docComment } from "../code/escape.ts";
import { Module } from "../code/module.ts";
import { pascalCase } from "../code/names.ts";
import {
  CONTEXT_KEYS,
  LOCATIONS,
  type Endpoint,
  type Project,
  type Resource,
  type Response,
} from "../model/project.ts";
import { PATHS, type Output } from "../output.ts";
import type { NamedTypes } from "./named-types.ts";

/** Where the types of an endpoint are, and what they are called. */
export interface EndpointTypes {
  readonly resource: Resource;
  readonly context: string;
  readonly result: string;
}

function statusType({ status, body }: Response, all: readonly Response[], module: Module): string {
  if (/^\d+$/.test(status)) return status;
  const others = all.map((one) => one.status);
  const everyHundred = body === "wrapper" ? ["4", "5"] : ["2", "3", "4", "5"];
  const hundreds =
    status === "default"
      ? everyHundred.filter((hundred) => !others.includes(`${hundred}XX`))
      : [status[0]];
  const range = `${module.runtimeType("types", "Statuses")}<${hundreds.join(" | ") || "never"}>`;
  const exact = others.filter((other) => /^\d+$/.test(other) && hundreds.includes(other[0]));
  return exact.length > 0 ? `Exclude<${range}, ${exact.join(" | ")}>` : range;
}

function resultType({ responses, status }: Endpoint, types: NamedTypes, module: Module): string {
  const writer = types.writer("returned", module);
  const members = responses.map((response) => {
    const { body } = response;
    const value =
      body === "none" ? "undefined" : body === "wrapper" ? "string | undefined" : writer.root(body);
    const statuses = statusType(response, responses, module);
    if (response.status !== String(status))
      return `${module.runtimeType("reply", "Reply")}<${statuses}, ${value}>`;
    return `${module.runtimeType("types", "Main")}<${statuses}, ${value}>${body === "none" ? " | void" : ""}`;
  });
  return members.join(" | ") || "never";
}

function contextMembers(
  { parameters, request }: Endpoint,
  types: NamedTypes,
  module: Module,
): string {
  const writer = types.writer("input", module);
  const declared = LOCATIONS.filter((location) => parameters[location].length > 0);
  const members = declared.map(
    (location) => `readonly ${CONTEXT_KEYS[location]}: ${writer.fields(parameters[location])};\n`,
  );
  return members.join("") + (request ? `readonly body: ${writer.root(request)};\n` : "");
}

export function docOfEndpoint({ method, path, summary, description }: Endpoint): string {
  return docComment([`${method} ${path}`, summary, description]);
}

/** Writes the types of a resource's endpoints, and notes their names in `found`. */
export function resourceTypes(
  resource: Resource,
  project: Project,
  types: NamedTypes,
  found: Map<Endpoint, EndpointTypes>,
): Output {
  const module = new Module(PATHS.resourceTypes(resource.key), project);
  for (const endpoint of resource.endpoints) {
    const context = module.scope.name(pascalCase(`${endpoint.name} context`));
    const result = module.scope.name(pascalCase(`${endpoint.name} result`));
    const base = module.runtimeType("types", "HandlerContext");
    module.declare(
      `${docOfEndpoint(endpoint)}export interface ${context} extends ${base} {\n${contextMembers(endpoint, types, module)}}`,
    );
    module.declare(`export type ${result} = ${resultType(endpoint, types, module)};`);
    found.set(endpoint, { resource, context, result });
  }
  return module.output();
}
