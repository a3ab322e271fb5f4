import type { Project } from "../../model/project.ts";
import { outlineOf, placeholdersOf } from "../../spec/route.ts";
import { isJsonObject, type JsonObject } from "../../spec/tree.ts";
import { Components } from "./components.ts";
import { describeOperation } from "./operations.ts";
import { defined, SchemaDescriber } from "./schemas.ts";
import { describeSchemes } from "./security.ts";
import type { Describers } from "./describers.ts";

function describePaths({ resources }: Project, describers: Describers): JsonObject {
  // OpenAPI forbids two paths that differ only in the names of their placeholders.
  const items = new Map<string, { path: string; operations: Record<string, JsonObject> }>();
  for (const resource of resources) {
    for (const endpoint of resource.endpoints.filter(({ raw }) => !raw)) {
      const item = items.get(outlineOf(endpoint.path)) ?? { path: endpoint.path, operations: {} };
      items.set(outlineOf(endpoint.path), item);
      item.operations[endpoint.method.toLowerCase()] = describeOperation(
        endpoint,
        resource,
        placeholdersOf(item.path),
        describers,
      );
    }
  }
  return Object.fromEntries([...items.values()].map(({ path, operations }) => [path, operations]));
}

function describeTags({ resources }: Project): JsonObject[] {
  const descriptions = new Map<string, string | undefined>();
  for (const { tag, description } of resources)
    descriptions.set(tag, descriptions.get(tag) ?? description);
  return [...descriptions].map(([name, description]) => defined({ name, description }));
}

function describeInfo({ openapi: { info, version } }: Project): JsonObject {
  const { license } = info;
  if (version === "3.1") return info;
  return defined({
    ...info,
    summary: undefined,
    license: isJsonObject(license) ? defined({ ...license, identifier: undefined }) : license,
  });
}

/** Adds what `extra` has and `own` lacks, at any depth. */
function withFallbacks(own: JsonObject, extra: JsonObject): JsonObject {
  const merged = new Map(Object.entries(own));
  for (const [key, value] of Object.entries(extra)) {
    const known = merged.get(key);
    if (known === undefined) merged.set(key, value);
    else if (isJsonObject(known) && isJsonObject(value))
      merged.set(key, withFallbacks(known, value));
  }
  return Object.fromEntries(merged);
}

export const ROOT_SERVERS = [{ url: "/" }];

/** The `servers` that follow from `base_url`, unless that is known only at start-up. */
export function ownServers({ config, overlays }: Project): JsonObject[] | undefined {
  const url = (overlays.get("deployment") ?? config)["baseUrl"];
  return typeof url === "string" ? [{ url: url.replace(/(?<=.)\/$/, "") }] : undefined;
}

export function buildDocument(project: Project): JsonObject {
  const { version, extra } = project.openapi;
  const components = new Components(project);
  const schemas = new SchemaDescriber(components, version);
  components.write((named, view, hint) => schemas.describe(named.schema, { view, hint }));
  const paths = describePaths(project, { project, components, schemas, headers: new Map() });
  const document = {
    openapi: version === "3.1" ? "3.1.0" : "3.0.3",
    info: describeInfo(project),
    tags: describeTags(project),
    paths,
    components: defined({
      schemas: Object.fromEntries(components.schemas),
      securitySchemes: describeSchemes(project),
    }),
  };
  // These say what OpenAPI assumes anyway, but linters ask for them.
  const implied = { servers: ownServers(project) ?? ROOT_SERVERS, security: [] };
  return withFallbacks(withFallbacks(document, extra), implied);
}
