import type { Endpoint, GuardUse, Project } from "../../model/project.ts";
import type { JsonObject } from "../../spec/tree.ts";
import { componentName } from "./components.ts";
import { defined } from "./schemas.ts";

export function describeSchemes({ guards }: Project): JsonObject | undefined {
  const schemes = guards.flatMap(({ name, scheme }) =>
    scheme ? [[componentName(name), defined(scheme)]] : [],
  );
  return schemes.length > 0 ? (Object.fromEntries(schemes) as JsonObject) : undefined;
}

function describeAll(uses: readonly GuardUse[], version: "3.0" | "3.1"): JsonObject {
  const scopes = new Map<string, string[]>();
  for (const { guard, scopes: own } of uses.filter((use) => use.guard.scheme)) {
    // OpenAPI 3.0 allows scopes for these two types only.
    const hasScopes =
      version === "3.1" ||
      ["oauth2", "openIdConnect"].some((type) => type === guard.scheme?.["type"]);
    const name = componentName(guard.name);
    scopes.set(name, [...new Set([...(scopes.get(name) ?? []), ...(hasScopes ? own : [])])]);
  }
  return Object.fromEntries(scopes);
}

/** OpenAPI lists each combination of credentials that would do. A plain check has no form there. */
export function describeSecurity(
  { guards }: Endpoint,
  version: "3.0" | "3.1",
): JsonObject[] | undefined {
  const combinations = guards.reduce<GuardUse[][]>(
    (before, { any, optional }) =>
      before.flatMap((uses) => [...any, ...(optional ? [[]] : [])].map((all) => [...uses, ...all])),
    [[]],
  );
  const distinct = new Map(
    combinations.map((uses) => describeAll(uses, version)).map((one) => [JSON.stringify(one), one]),
  );
  return distinct.size === 1 && distinct.has("{}") ? undefined : [...distinct.values()];
}
