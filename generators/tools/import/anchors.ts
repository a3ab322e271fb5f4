// What a document says once and refers to, a spec should not repeat.

import { toJson } from "../../../runtime/validation/json-text.ts";
import { isJsonObject } from "../../spec/tree.ts";
import type { Spec } from "./document.ts";
import { Names, snakeCase, wordsIn } from "./names.ts";

export const SHARED = "x-shared";

/** Of JSON text. A shorter part reads better in place. */
const SHORTEST = 120;

/** Of JSON text that aliases stand for. A spec file has a limit on that. */
const MOST_ALIASED = 800_000;

type Slot = readonly [holder: Spec, key: string, name: string];

function slotsIn(holder: Spec[string], name: (key: string) => string): Slot[] {
  return isJsonObject(holder) ? Object.keys(holder).map((key) => [holder, key, name(key)]) : [];
}

/** A resource in which equal headers, responses and parameters are one object each, listed at its top. */
export function withShared(resource: Spec): Spec {
  const endpoints = Object.values(resource["endpoints"] ?? {}) as Spec[];
  const responses = endpoints.flatMap((endpoint) =>
    slotsIn(endpoint["responses"], (status) => `response ${status.toLowerCase()}`),
  );
  const headers = [
    ...endpoints.map((endpoint): Slot => [endpoint, "response_headers", "headers"]),
    ...responses.map(([holder, status]): Slot => [holder[status] as Spec, "headers", "headers"]),
  ];
  const parameters = endpoints.flatMap((endpoint) =>
    Object.values(endpoint["parameters"] ?? {}).flatMap((group: Spec) =>
      slotsIn(group, (name) => name),
    ),
  );
  const equal = new Map<string, Slot[]>();
  for (const slot of [...headers, ...parameters, ...responses]) {
    const text = toJson(slot[0][slot[1]]);
    if (text.length >= SHORTEST) equal.set(text, [...(equal.get(text) ?? []), slot]);
  }
  const names = new Names({ caseBlind: false });
  let aliased = 0;
  const shared = [...equal].flatMap(([text, [first, ...others]]) => {
    if (
      !first ||
      others.length === 0 ||
      (aliased += text.length * (others.length + 1)) > MOST_ALIASED
    )
      return [];
    const value = first[0][first[1]];
    for (const [holder, key] of others) holder[key] = value;
    return [[names.claim(snakeCase(wordsIn(first[2]), "part")), value]];
  });
  return shared.length > 0
    ? { [SHARED]: Object.fromEntries(shared) as Spec, ...resource }
    : resource;
}
