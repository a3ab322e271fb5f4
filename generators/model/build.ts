import type { Spec } from "../spec/load.ts";
import { checkFileName, NameRegister } from "../spec/names.ts";
import type { Problems } from "../spec/problems.ts";
import { Catalogue } from "./catalogue.ts";
import { checkSchema } from "./check-schema.ts";
import { breakLoops, checkFinite } from "./cycles.ts";
import { EndpointReader } from "./endpoints.ts";
import { readOpenapiSettings } from "./openapi-settings.ts";
import type { Project, Resource } from "./project.ts";
import { SchemaReader } from "./read-schema.ts";
import type { Schema } from "./schema.ts";
import { JSON_FORMAT, SIMPLE, Styles, YAML_FORMAT } from "./styles.ts";
import { within } from "./usage.ts";

function collectRules(roots: readonly Schema[], problems: Problems): Project["rules"] {
  const rules = new Map<string, Schema[]>();
  const register = new NameRegister("rule", problems, { caseBlind: true });
  for (const schema of roots.flatMap((root) => [...within(root)])) {
    for (const { name, at } of schema.rules) {
      if (!rules.has(name) && checkFileName("a rule", name, at, problems)) register.claim(name, at);
      rules.set(name, [...(rules.get(name) ?? []), schema]);
    }
  }
  return rules;
}

/** Resolves a spec. The result means nothing if `problems` has an error afterwards. */
export function buildProject(spec: Spec, problems: Problems): Project {
  const { config } = spec;
  const catalogue = new Catalogue(spec.schemas, spec.incomplete, problems);
  const schemas = new SchemaReader(catalogue, problems);
  const named = [...catalogue.declarations.values()];
  for (const declaration of named)
    declaration.schema = schemas.read(declaration.node, { mayBeEmpty: true });
  breakLoops(catalogue.declarations, problems);
  checkFinite(named, problems);

  const readers = { schemas, problems };
  const styles = new Styles(config, readers);
  const wrapper = styles.wrapper(config.wrapper) ?? SIMPLE;
  const formatter = styles.formatter(config.formatter) ?? JSON_FORMAT;
  const requestFormats = styles.requestFormats(config.request_formats);
  const endpoints = new EndpointReader(spec.resources, spec.incomplete, readers);
  const keys = new NameRegister("resource", problems, { caseBlind: true });
  const resources = spec.resources.map((resource): Resource => {
    const { key, mount } = resource;
    keys.claim(key, resource.at);
    const own = styles.formatter(mount.formatter) ?? formatter;
    return {
      key,
      tag: mount.name ?? key,
      description: mount.description,
      wrapper: styles.wrapper(mount.wrapper) ?? wrapper,
      formatter: own,
      requestFormats: styles.requestFormats(mount.request_formats) ??
        requestFormats ?? [...new Set([own, JSON_FORMAT, YAML_FORMAT])],
      endpoints: endpoints.read(resource),
    };
  });

  const openapi = readOpenapiSettings(config, styles, problems);
  if (openapi.path && config.openapi?.path)
    endpoints.claimRoute("GET", openapi.path, config.openapi.path.at);
  for (const root of schemas.roots) checkSchema(root, problems);

  const limits = config.server?.limits;
  return {
    resources,
    schemas: named,
    rules: collectRules(schemas.roots, problems),
    wrapper,
    formatter,
    wrappers: styles.wrappers,
    formatters: styles.formatters,
    coerce: config.coerce ?? true,
    checksResponses: config.inhale_response ?? true,
    openapi,
    importExtension: config.output?.import_extension ?? "ts",
    host: config.server?.host ?? "127.0.0.1",
    port: config.server?.port ?? 3000,
    limits: {
      body: limits?.body ?? 1024 * 1024,
      yamlBody: limits?.yaml_body ?? 64 * 1024,
      depth: limits?.depth ?? 64,
      queryKeys: limits?.query_keys ?? 1000,
    },
    logLevel: config.log?.level ?? "info",
  };
}
