import { quoted, type Problems } from "./problems.ts";
import type { Located } from "./shapes.ts";
import { matchName, suggestion } from "./suggest.ts";

const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE"] as const;

export type Method = (typeof METHODS)[number];

/** A path in one spelling: placeholders in braces, and no slash at its end. The root is "". */
export type Path = string;

const PLACEHOLDER = /\{([^{}]*)\}/g;
const COLON_NAME = /^:([\p{L}\p{N}_]+(?:-[\p{L}\p{N}_]+)*)/u;

/** What a segment may not hold, once its placeholders are `{}`, and why. */
const FORBIDDEN: readonly (readonly [RegExp, string])[] = [
  [/^$/, "It has an empty segment."],
  [/^\.\.?$/, 'Clients remove "." and ".." from a path.'],
  [/\*|^>/, "Wildcards are not supported. Declare each path, or use a placeholder such as :id."],
  [/\?.*=/, 'Declare a query under "parameters", not in the route.'],
  [/\?/, "Optional placeholders are not supported. Declare one endpoint with it and one without."],
  [/[\\^|[\]]/, 'Regular expressions are not supported. Give the parameter a "pattern".'],
  [/\{\}\{\}/, "Two placeholders need text between them."],
  [/\{(?!\})|(?<!\{)\}/, "A brace has no partner."],
  [/^:|[-.]:\p{L}/u, "Write a placeholder as {name}, or as :name at the start of a segment."],
  [/[<>]/, "Write a placeholder as :name or {name}."],
  [/%/, "Write the character itself, not its percent-encoding."],
  [/[#\p{C}]|[^\S ]/u, 'A path cannot hold "#" or an invisible character.'],
];

function faultIn(written: string, segment: string): string | undefined {
  const names = placeholdersOf(segment);
  if (/^:[\w-]+\(/.test(written) || names.some((name) => /[:\\(]/.test(name))) {
    return 'Regular expressions are not supported. Give the parameter a "pattern".';
  }
  const odd = names.find((name) => !/^[\p{L}\p{N}_.-]+$/u.test(name));
  // A wildcard or an optional mark inside the braces gets the advice that it would get outside.
  const outline = odd !== undefined && /[*?]/.test(odd) ? odd : segment.replace(PLACEHOLDER, "{}");
  const fault = FORBIDDEN.find(([pattern]) => pattern.test(outline))?.[1];
  return fault ?? (odd === undefined ? undefined : `${quoted(odd)} cannot name a placeholder.`);
}

export function placeholdersOf(path: Path): string[] {
  return [...path.matchAll(PLACEHOLDER)].map(([, name]) => name ?? "");
}

/** Equal for paths that match the same requests. */
export function outlineOf(path: Path): string {
  return path.replace(PLACEHOLDER, "{}");
}

export function parsePath({ value, at }: Located<string>, problems: Problems): Path | undefined {
  if (!value.startsWith("/")) {
    return problems.add(
      "bad-route",
      at,
      `A path starts with a slash. Write ${quoted(`/${value}`)}.`,
    );
  }
  let path = "";
  for (const written of value.replace(/\/$/, "").split("/").slice(1)) {
    const segment = written.replace(COLON_NAME, "{$1}");
    const fault = faultIn(written, segment);
    if (fault)
      return problems.add("bad-route", at, `${quoted(value)} is not a valid path. ${fault}`);
    path += `/${segment}`;
  }
  return path;
}

/** Reads `POST /:id`, `/:id` or a lone `POST`. */
export function parseRoute(
  { value, at }: Located<string>,
  problems: Problems,
): { method: Method; path: Path } | undefined {
  const route = value.trim().normalize();
  const [first = "", ...rest] = route.split(/\s+/);
  const hasMethod =
    !first.startsWith("/") && (rest.length > 0 || matchName(first, METHODS) !== undefined);
  const method = hasMethod ? matchName(first, METHODS) : "GET";
  if (!method) {
    const several = /^(?:any|all|\*)$|[,|]/i.test(first);
    const advice = several
      ? ' Declare one endpoint for each method; they can share a "handler".'
      : suggestion(first, METHODS);
    return problems.add("bad-route", at, `${quoted(first)} is not a method.${advice}`);
  }
  const written = hasMethod ? route.slice(first.length).trim() || "/" : route;
  if (/\s/.test(written))
    return problems.add("bad-route", at, "A route is a method and a path, with no further spaces.");
  const path = parsePath({ value: written, at }, problems);
  return path === undefined ? undefined : { method, path };
}
