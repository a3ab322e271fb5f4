import { literal, stringLiteral } from "../code/escape.ts";
import type { Module } from "../code/module.ts";
import { camelCase, pascalCase } from "../code/names.ts";
import { usesOf } from "../../model/guards.ts";
import { negotiatedTypes } from "../../model/media.ts";
import {
  mainOf,
  type Endpoint,
  type Guard,
  type Plugin,
  type Requirement,
} from "../../model/project.ts";
import { PATHS, type PluginKind } from "../../output.ts";
import type { Wiring } from "./resource.ts";

/** The local name of what a stub, or the package in its place, exports. */
export function importPlugin(
  kind: PluginKind,
  { name, from }: Plugin,
  module: Module,
  as: "value" | "type" = "value",
): string {
  return module[as](from ?? PATHS.plugin(kind, name), kind, camelCase(`${name} ${kind}`));
}

/** As `importPlugin`, held to its type even if the stub has lost its annotation. */
export function checkedPlugin(kind: PluginKind, plugin: Plugin, module: Module): string {
  return `${importPlugin(kind, plugin, module)} satisfies ${module.type(PATHS.index, pascalCase(kind))}<${stringLiteral(plugin.name)}>`;
}

function schemeOf({ transport }: Guard, module: Module): string[] {
  if (!transport) return [];
  if (transport.kind === "basic") return [module.runtime("middleware/auth-http", "basicScheme")];
  if (transport.kind === "token")
    return [
      `${module.runtime("middleware/auth-http", "tokenScheme")}(${stringLiteral(transport.scheme)})`,
    ];
  return [
    `${module.runtime("middleware/auth-api-key", "keyScheme")}("${transport.place}", ${stringLiteral(transport.name)})`,
  ];
}

function gateOf({ any, optional }: Requirement, module: Module): string {
  const call = (name: string, parts: readonly string[]): string =>
    `${module.runtime("middleware/auth", name)}(${parts.join(", ")})`;
  const joined = (name: string, parts: readonly string[]): string =>
    parts.length > 1 ? call(name, parts) : parts.join();
  const alternatives = any.map((all) =>
    all.map(({ guard, scopes }) => {
      const made = call("gate", [
        stringLiteral(guard.name),
        checkedPlugin("guard", guard, module),
        ...schemeOf(guard, module),
      ]);
      const gate = module.constant(`${guard.name} gate`, made);
      return scopes.length > 0 ? call("withScopes", [gate, literal(scopes)]) : gate;
    }),
  );
  const gate = joined(
    "any",
    alternatives.map((all) => joined("all", all)),
  );
  return optional ? call("optional", [gate]) : gate;
}

/** The layer that an endpoint's way of answering needs, by its module and name. */
function streamLayerOf({ events, websocket, responses }: Endpoint): [string, string] | undefined {
  if (websocket) return ["streaming/websocket", "upgradable"];
  if (events) return ["streaming/events", "resumable"];
  return responses.some(({ media }) => media?.some(({ way }) => way === "lines"))
    ? ["streaming/item-stream", "lasting"]
    : undefined;
}

export function hasOwnLayers(endpoint: Endpoint): boolean {
  return (
    endpoint.guards.length > 0 ||
    (streamLayerOf(endpoint) ?? negotiatedTypes(mainOf(endpoint))) !== undefined
  );
}

/** The layers of an endpoint: its hooks, within them its guards, and then the choice of a type. */
export function layersOf(endpoint: Endpoint, { project, resource, module }: Wiring): string[] {
  const { guards } = endpoint;
  const layers: string[] = [];
  if (resource.hooks.length > 0) {
    const hooks = resource.hooks.map((hook) => checkedPlugin("hook", hook, module));
    layers.push(
      `...${module.constant("hooks", `${module.runtime("middleware/hooks", "hooked")}(${hooks.join(", ")})`)}`,
    );
  }
  // With a session, every endpoint has this check.
  const byCookie = guards
    .flatMap(usesOf)
    .some(({ guard: { transport } }) => transport?.kind === "key" && transport.place === "cookie");
  if (byCookie && project.config["session"] === undefined)
    layers.push(module.runtime("middleware/origins", "sameSiteOnly"));
  const gates = [...new Set(guards.map((requirement) => gateOf(requirement, module)))];
  const [stream, types] = [streamLayerOf(endpoint), negotiatedTypes(mainOf(endpoint))];
  if (stream) layers.push(module.runtime(...stream));
  if (gates.length > 0)
    layers.push(`${module.runtime("middleware/auth", "guarded")}(${gates.join(", ")})`);
  if (types)
    layers.push(`${module.runtime("middleware/negotiate", "acceptable")}(${literal(types)})`);
  return layers;
}
