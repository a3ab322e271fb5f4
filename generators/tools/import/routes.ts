// The operations of a document, each with a route that Whelk can serve.

import { Problems } from "../../spec/problems.ts";
import { outlineOf, parsePath } from "../../spec/route.ts";
import { child, entriesOf, type Document, type DocumentNode } from "./document.ts";
import { Names } from "./names.ts";
import { UNRESOLVED } from "./sources.ts";

export const METHODS = ["get", "head", "post", "put", "patch", "delete", "options", "trace"];

export interface Operation extends DocumentNode {
  readonly item: DocumentNode;
  readonly method: string;
  /** The segments of its route. */
  readonly segments: readonly string[];
  /** The name in the route of each placeholder of the document's path. */
  readonly placeholders: ReadonlyMap<string, string>;
}

function isValid(segment: string): boolean {
  const at = { source: { path: "", text: "" }, start: 0, end: 0 };
  return (
    !/\s/.test(segment) && parsePath({ value: `/${segment}`, at }, new Problems()) === `/${segment}`
  );
}

function routeOf(path: string): Pick<Operation, "segments" | "placeholders"> {
  const names = new Names({ caseBlind: false });
  const placeholders = new Map<string, string>();
  const segments = path
    .normalize()
    .replace(/[?#](?![^{]*\}).*/s, "")
    .split("/")
    .filter((segment) => segment !== "")
    .map((written) => {
      const segment = written
        .replace(/^:([\w-]+)$/, "{$1}")
        .replace(/\{([^{}]*)\}/g, (_, name: string) => {
          const own = names.claim(name.replace(/[^\p{L}\p{N}_.-]+/gu, "") || "value");
          if (!placeholders.has(name)) placeholders.set(name, own);
          return `{${own}}`;
        });
      if (isValid(segment)) return segment;
      for (const [name, own] of placeholders)
        if (segment.includes(`{${own}}`)) placeholders.delete(name);
      return `{${names.claim("segment")}}`;
    });
  return { segments, placeholders };
}

export function operationsOf(document: Document): Operation[] {
  const taken = new Set<string>();
  return entriesOf(document.root, "paths").flatMap(([path, written]) => {
    if (path.startsWith("x-")) return [];
    const item = document.resolved(written);
    if (item.value[UNRESOLVED] !== undefined)
      document.note(
        "read-otherwise",
        written.pointer,
        "The operations of this path cannot be read.",
      );
    for (const key of ["query", "additionalOperations"]) {
      const other = child(item, key);
      if (other)
        document.note(
          "read-otherwise",
          other.pointer,
          "Whelk serves the methods of OpenAPI 3.1 only, and refuses this one.",
        );
    }
    return Object.keys(item.value).flatMap((method) => {
      const operationNode = METHODS.includes(method) ? child(item, method) : undefined;
      if (!operationNode) return [];
      const route = routeOf(path);
      let { segments } = route;
      const identity = (): string => `${method} ${outlineOf(segments.join("/"))}`;
      for (let number = 2; taken.has(identity()); number++)
        segments = [...route.segments, `variant-${number}`];
      taken.add(identity());
      const served = `/${segments.join("/")}`;
      if (served !== path.replace(/(?<=.)\/$/, "")) {
        const why =
          segments === route.segments
            ? "Whelk cannot route this path as it stands"
            : "Another operation has the same route";
        document.note(
          "read-otherwise",
          operationNode.pointer,
          `${why}, so this one is served at ${served}.`,
        );
      }
      return [
        {
          ...document.resolved(operationNode),
          item,
          method: method.toUpperCase(),
          segments,
          placeholders: route.placeholders,
        },
      ];
    });
  });
}
