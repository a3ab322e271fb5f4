import { literal, stringLiteral, typeKey } from "../code/escape.ts";
import { Module, runtimePath } from "../code/module.ts";
import { camelCase } from "../code/names.ts";
import { render } from "../code/template.ts";
import type { Endpoint, Project } from "../model/project.ts";
import type { Schema } from "../model/schema.ts";
import { PATHS, type Output } from "../output.ts";
import { isJsonObject, isList, type Json } from "../spec/tree.ts";
import type { EndpointTypes } from "./endpoint-types.ts";
import type { NamedTypes } from "./named-types.ts";
import { unionOf } from "./type-text.ts";

const EXPORTS = [
  "Handler",
  "Handlers",
  "Rule",
  "Rules",
  "Wrapper",
  "Wrappers",
  "Formatter",
  "Formatters",
  "Schemas",
  "Inputs",
  "HttpError",
  "reply",
  "Name",
];

/** The type of a value from the config, wide enough for another of its kind. */
export function typeOfValue(value: Json | undefined): string {
  if (isList(value)) return `(${value.length > 0 ? unionOf(value.map(typeOfValue)) : "unknown"})[]`;
  if (!isJsonObject(value)) return value === null ? literal(value) : typeof value;
  return `{ ${Object.entries(value)
    .map(([name, field]) => `readonly ${typeKey(name)}: ${typeOfValue(field)};`)
    .join(" ")} }`;
}

function handlerTypes(
  endpoints: ReadonlyMap<Endpoint, EndpointTypes>,
  module: Module,
): { key: string; type: string }[] {
  const served = new Map<string, EndpointTypes[]>();
  for (const [{ handler }, types] of endpoints)
    served.set(handler, [...(served.get(handler) ?? []), types]);
  return [...served].map(([key, all]) => {
    // A handler that serves several endpoints takes the input of any, and must please them all.
    const types = all.map(({ resource, context, result }) => {
      const file = module.type(PATHS.resourceTypes(resource.key), "*", camelCase(resource.key));
      return `${module.runtimeType("types", "Handles")}<${file}.${context}, ${file}.${result}>`;
    });
    return { key: stringLiteral(key), type: types.join(" & ") };
  });
}

function ruleType(schemas: readonly Schema[], types: NamedTypes, module: Module): string {
  const values = schemas.flatMap((schema) =>
    (["input", "output"] as const).map((holder) =>
      types.writer(holder, module).type({ ...schema, nullable: false }),
    ),
  );
  return `(value: ${unionOf(values)}) => boolean`;
}

/** The one generated file that a user's code imports. It imports none of theirs. */
export function indexFile(
  project: Project,
  types: NamedTypes,
  endpoints: ReadonlyMap<Endpoint, EndpointTypes>,
): Output {
  const module = new Module(PATHS.index, project, EXPORTS);
  const returned = types.writer("returned", module);
  const outline = render("types/index.ts", {
    from: {
      httpError: module.specifier(runtimePath("http-error")),
      reply: module.specifier(runtimePath("reply")),
      types: module.specifier(PATHS.types),
    },
    handlers: handlerTypes(endpoints, module),
    rules: [...project.rules].map(([name, schemas]) => ({
      key: typeKey(name),
      type: ruleType(schemas, types, module),
    })),
    wrappers: project.wrappers.map(({ name, success, clientError, serverError }) => ({
      key: typeKey(name),
      type: `${module.runtimeType("types", "UserWrapper")}<${[success, clientError, serverError].map((one) => returned.type(one)).join(", ")}>`,
    })),
    formatters: project.formatters.map(({ name, options }) => ({
      key: typeKey(name),
      type: `${module.runtimeType("types", "UserFormatter")}<${typeOfValue(options)}>`,
    })),
  });
  return module.output(outline);
}
