import { MALFORMED } from "../validation/check.ts";

export type Decoded = string | typeof MALFORMED;

export function percentDecode(text: string): Decoded {
  if (!text.includes("%")) return text;
  try {
    return decodeURIComponent(text);
  } catch {
    return MALFORMED;
  }
}

export function pathOf({ url }: { readonly url: string }): string {
  const mark = url.indexOf("?");
  return mark < 0 ? url : url.slice(0, mark);
}

const PLACEHOLDER = /\{[^}]*\}/;

/** A segment that mixes text and placeholders, by the text around them: `{a}.{b}` has "", ".", "". */
interface Mixed<T> {
  readonly texts: readonly string[];
  readonly node: Node<T>;
}

class Node<T> {
  readonly literals = new Map<string, Node<T>>();
  readonly mixed: Mixed<T>[] = [];
  placeholder: Node<T> | undefined;
  readonly routes = new Map<string, T>();

  child(segment: string): Node<T> {
    const texts = segment.split(PLACEHOLDER);
    if (texts.length === 1) {
      const node = this.literals.get(segment) ?? new Node<T>();
      this.literals.set(segment, node);
      return node;
    }
    if (texts.join("") === "") return (this.placeholder ??= new Node());
    const known = this.mixed.find((one) => one.texts.join("/") === texts.join("/"));
    if (known) return known.node;
    const node = new Node<T>();
    this.mixed.push({ texts, node });
    this.mixed.sort(bySpecificity);
    return node;
  }
}

/** More text first, so that the order of declaration never decides. */
function bySpecificity<T>(one: Mixed<T>, other: Mixed<T>): number {
  const longer = other.texts.join("").length - one.texts.join("").length;
  return longer || (one.texts.join("/") < other.texts.join("/") ? -1 : 1);
}

/** The values between `texts`, none empty, the earlier ones as long as can be. */
function valuesIn(segment: string, texts: readonly string[]): string[] | undefined {
  const [first = "", ...inner] = texts;
  const last = inner.pop() ?? "";
  if (!segment.startsWith(first) || !segment.endsWith(last)) return undefined;
  let rest = segment.slice(first.length, segment.length - last.length);
  const values: string[] = [];
  for (const text of inner.reverse()) {
    const at = rest.lastIndexOf(text, rest.length - text.length - 1);
    if (at < 1) return undefined;
    values.unshift(rest.slice(at + text.length));
    rest = rest.slice(0, at);
  }
  return rest === "" ? undefined : [rest, ...values];
}

/** One walk down the tree. It notes the routes of other methods on its way, for a 405. */
class Search<T> {
  others: T[] | undefined;
  private readonly method: string;
  private readonly path: string;
  private readonly captures: unknown[];

  constructor(method: string, path: string, captures: unknown[]) {
    this.method = method;
    this.path = path;
    this.captures = captures;
  }

  /** Matches the path from `start`, the index just after a slash. */
  from(node: Node<T>, start: number): T | undefined {
    const { path, captures } = this;
    if (start >= path.length) return this.arrive(node);
    let end = path.indexOf("/", start);
    if (end < 0) end = path.length;
    if (end === start) return undefined;
    const segment: Decoded = percentDecode(path.slice(start, end));
    if (typeof segment === "string") {
      const literal = node.literals.size > 0 ? node.literals.get(segment) : undefined;
      const found = (literal && this.from(literal, end + 1)) ?? this.mixed(node, segment, end + 1);
      if (found) return found;
    }
    if (!node.placeholder) return undefined;
    captures.push(segment);
    const found = this.from(node.placeholder, end + 1);
    if (!found) captures.pop();
    return found;
  }

  private mixed(parent: Node<T>, segment: string, next: number): T | undefined {
    for (const { texts, node } of parent.mixed) {
      const values = valuesIn(segment, texts);
      if (!values) continue;
      this.captures.push(...values);
      const found = this.from(node, next);
      if (found) return found;
      this.captures.length -= values.length;
    }
    return undefined;
  }

  private arrive({ routes }: Node<T>): T | undefined {
    const found = routes.get(this.method);
    if (!found && routes.size > 0) (this.others ??= []).push(...routes.values());
    return found;
  }
}

/** A tree of path segments: a lookup costs by the length of the path, not the number of routes. */
export class Router<T extends { readonly method: string; readonly path: string }> {
  private readonly root = new Node<T>();
  /** Nodes by their whole path, where it has no placeholder and needs no decoding. */
  private readonly fixed = new Map<string, Node<T>>();

  constructor(routes: readonly T[]) {
    for (const route of routes) {
      const segments = route.path.split("/").filter((segment) => segment !== "");
      const node = segments.reduce((parent, segment) => parent.child(segment), this.root);
      node.routes.set(route.method, route);
      if (route.method === "GET" && !node.routes.has("HEAD")) node.routes.set("HEAD", route);
      if (!/[{%]/.test(route.path)) this.fixed.set(route.path, node);
    }
  }

  /** The route, with its values put into `captures`; else the path's routes for other methods. */
  find(method: string, path: string, captures: unknown[]): T | T[] {
    const fixed = this.fixed.get(path)?.routes.get(method);
    if (fixed) return fixed;
    if (!path.startsWith("/")) return [];
    const search = new Search<T>(method, path, captures);
    return search.from(this.root, 1) ?? search.others ?? [];
  }
}
