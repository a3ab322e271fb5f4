import { parameterReader } from "../checks/parameters.ts";
import { rootStep } from "../checks/values.ts";
import { FIXED_NAMES, type Checks } from "../checks/writer.ts";
import { objectLiteral, stringLiteral } from "../code/escape.ts";
import { Module } from "../code/module.ts";
import { camelCase } from "../code/names.ts";
import {
  CONTEXT_KEYS,
  LOCATIONS,
  type Endpoint,
  type Project,
  type Resource,
} from "../model/project.ts";
import { PATHS, type Output } from "../output.ts";
import { outcomesOf } from "./outcomes.ts";
import type { Styles } from "./styles.ts";

export interface Shared {
  readonly project: Project;
  readonly checks: Checks;
  readonly styles: Styles;
}

/** What the writing of one resource's file works with. */
export interface Wiring extends Shared {
  readonly resource: Resource;
  readonly module: Module;
}

function bodyOf(
  { name, request }: Endpoint,
  { resource, module, checks, styles }: Wiring,
): string | undefined {
  if (!request) return undefined;
  const decoders = resource.requestFormats.map((format) => styles.decoder(format, module));
  const read = module.constant(
    "body reader",
    `${module.runtime("request/body", "bodyReader")}([${decoders.join(", ")}])`,
  );
  return `body: { read: ${read}, check: ${rootStep(request, `${name} request`, checks.body(module, "read"))} }`;
}

function endpointLiteral(endpoint: Endpoint, wiring: Wiring): string {
  const { module, checks, styles, resource } = wiring;
  const { name, key, method, path, parameters, status } = endpoint;
  const handler = module.value(
    PATHS.handler(endpoint.handler),
    "handler",
    camelCase(`${name} handler`),
  );
  return objectLiteral([
    `name: ${stringLiteral(key)}`,
    `method: "${method}"`,
    `path: ${stringLiteral(path)}`,
    `style: ${module.constant("style", styles.style(resource, module))}`,
    ...LOCATIONS.filter((location) => parameters[location].length > 0).map(
      (location) =>
        `${CONTEXT_KEYS[location]}: ${parameterReader(location, parameters[location], name, checks.body(module, "parse"))}`,
    ),
    bodyOf(endpoint, wiring),
    `handler: ${handler} satisfies ${module.type(PATHS.index, "Handler")}<${stringLiteral(endpoint.handler)}>`,
    status !== undefined && `status: ${status}`,
    `outcomes: ${outcomesOf(endpoint, wiring)}`,
  ]);
}

/** The file that joins a resource's handlers to their checks. */
export function resourceFile(resource: Resource, shared: Shared): Output {
  const module = new Module(PATHS.resource(resource.key), shared.project, [
    ...FIXED_NAMES,
    "endpoints",
  ]);
  const endpoints = resource.endpoints.map((endpoint) =>
    endpointLiteral(endpoint, { ...shared, resource, module }),
  );
  return module.output(
    `export const endpoints: ${module.runtimeType("endpoint", "Endpoint")}[] = [${endpoints.join(", ")}];\n`,
  );
}
