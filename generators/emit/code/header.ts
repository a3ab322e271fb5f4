// The comment at the top of a generated file, which names the spec files that it came from.

import type { Project, Resource } from "../../model/project.ts";
import type { NamedSchema } from "../../model/schema.ts";
import { GENERATED_MARK } from "../../output.ts";
import { compareText } from "../../spec/problems.ts";
import { stringLiteral } from "./escape.ts";

/** A file name may hold a line break, which would end the comment. */
function printable(path: string): string {
  const quoted = stringLiteral(path);
  return quoted === `"${path}"` ? path : quoted;
}

/** Each source has a line of its own, so that a new spec file is a one-line change. */
export function header(sources: Iterable<string>, comment: "//" | "#" = "//"): string {
  // macOS may list a name in another Unicode form, and the output must be the same on any machine.
  const paths = new Set(Array.from(sources, (path) => path.normalize()));
  const lines = [...paths].sort(compareText).map((path) => `Source: ${printable(path)}`);
  return [GENERATED_MARK, ...lines].map((line) => `${comment} ${line}`).join("\n");
}

export function configSources({ configPaths }: Project): string[] {
  return configPaths.slice(0, 1);
}

/** The file that mounts a resource, and the one that declares its endpoints. */
export function resourceSources({ at, endpoints }: Resource): string[] {
  return [at, ...endpoints.map((endpoint) => endpoint.at)].map(({ source }) => source.path);
}

export function schemaSources(schemas: Iterable<NamedSchema>): string[] {
  return Array.from(schemas, ({ at }) => at.source.path);
}

/** For a file that covers every endpoint. */
export function apiSources(project: Project): string[] {
  return [...configSources(project), ...project.resources.flatMap(resourceSources)];
}
