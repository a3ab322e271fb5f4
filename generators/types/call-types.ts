// An endpoint as its callers see it. These types name nothing of the server.

import type { Module } from "../code/module.ts";
import { pascalCase } from "../code/names.ts";
import { CONTEXT_KEYS, LOCATIONS, type Endpoint } from "../model/project.ts";
import type { NamedTypes } from "./named-types.ts";

function requestMembers(
  { parameters, request }: Endpoint,
  types: NamedTypes,
  module: Module,
): string {
  const writer = types.writer("sent", module);
  const members = LOCATIONS.filter((location) => parameters[location].length > 0).map(
    (location) => {
      const optional = parameters[location].every(({ schema }) => writer.isOptional(schema));
      return `${CONTEXT_KEYS[location]}${optional ? "?" : ""}: ${writer.fields(parameters[location])};\n`;
    },
  );
  if (request)
    members.push(`body${writer.isOptional(request) ? "?" : ""}: ${writer.root(request)};\n`);
  return members.join("");
}

export function declareCall(
  endpoint: Endpoint,
  types: NamedTypes,
  module: Module,
): { request: string } {
  const request = module.scope.name(pascalCase(`${endpoint.name} request`));
  module.declare(`export interface ${request} {\n${requestMembers(endpoint, types, module)}}`);
  return { request };
}
