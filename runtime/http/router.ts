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

const SLASH = 0x2f;
const PERCENT_SIGN = 0x25;
const QUESTION_MARK = 0x3f;

/** A segment that mixes text and placeholders, by the text around them: `{a}.{b}` has "", ".", "". */
interface Mixed<T> {
  readonly texts: readonly string[];
  readonly node: Node<T>;
}

interface Literal<T> {
  readonly text: string;
  readonly node: Node<T>;
}

/** By this, a segment is looked up where it stands in the URL. To cut it out costs more. */
function hashOf(text: string, start: number, end: number): number {
  let hash = 0;
  for (let at = start; at < end; at++) hash = (hash * 31 + text.charCodeAt(at)) & 0xffffff;
  return hash;
}

class Node<T> {
  private readonly literals = new Map<number, Literal<T>[]>();
  readonly mixed: Mixed<T>[] = [];
  placeholder: Node<T> | undefined;
  readonly routes = new Map<string, T>();

  /** The child whose segment is `within`, from `start` to `end`. */
  literal(within: string, start = 0, end = within.length): Node<T> | undefined {
    const literals = this.literals.size > 0 && this.literals.get(hashOf(within, start, end));
    if (!literals) return undefined;
    for (const { text, node } of literals) {
      if (text.length === end - start && within.startsWith(text, start)) return node;
    }
    return undefined;
  }

  child(segment: string): Node<T> {
    const texts = segment.split(PLACEHOLDER);
    if (texts.length === 1) return this.literal(segment) ?? this.addLiteral(segment);
    if (texts.join("") === "") return (this.placeholder ??= new Node());
    const known = this.mixed.find((one) => one.texts.join("/") === texts.join("/"));
    if (known) return known.node;
    const node = new Node<T>();
    this.mixed.push({ texts, node });
    this.mixed.sort(bySpecificity);
    return node;
  }

  private addLiteral(text: string): Node<T> {
    const [hash, node] = [hashOf(text, 0, text.length), new Node<T>()];
    this.literals.set(hash, [...(this.literals.get(hash) ?? []), { text, node }]);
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
  private readonly url: string;
  private readonly captures: unknown[];

  constructor(method: string, url: string, captures: unknown[]) {
    this.method = method;
    this.url = url;
    this.captures = captures;
  }

  /** Matches what follows the slash at `at`, if the path has not ended there. */
  from(node: Node<T>, at: number): T | undefined {
    const { url, captures } = this;
    const start = at + 1;
    if (this.endsAt(at) || this.endsAt(start)) return this.arrive(node);
    let end = start;
    let isEncoded = false;
    for (; end < url.length; end++) {
      const code = url.charCodeAt(end);
      if (code === SLASH || code === QUESTION_MARK) break;
      isEncoded ||= code === PERCENT_SIGN;
    }
    if (end === start) return undefined;
    const literal = isEncoded ? undefined : node.literal(url, start, end);
    let found = literal && this.from(literal, end);
    if (found) return found;
    const text = url.slice(start, end);
    const segment: Decoded = isEncoded ? percentDecode(text) : text;
    if (typeof segment === "string") {
      const decoded = isEncoded ? node.literal(segment) : undefined;
      found = (decoded && this.from(decoded, end)) ?? this.mixed(node, segment, end);
      if (found) return found;
    }
    if (!node.placeholder) return undefined;
    captures.push(segment);
    found = this.from(node.placeholder, end);
    if (!found) captures.pop();
    return found;
  }

  private endsAt(at: number): boolean {
    return at >= this.url.length || this.url.charCodeAt(at) === QUESTION_MARK;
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
  /** Nodes by their whole path, where it has no placeholder. */
  private readonly fixed = new Map<string, Node<T>>();
  private longestFixed = 0;

  constructor(routes: readonly T[]) {
    for (const route of routes) {
      const segments = route.path.split("/").filter((segment) => segment !== "");
      const node = segments.reduce((parent, segment) => parent.child(segment), this.root);
      node.routes.set(route.method, route);
      if (route.method === "GET" && !node.routes.has("HEAD")) node.routes.set("HEAD", route);
      if (/[{%]/.test(route.path)) continue;
      this.fixed.set(route.path, node);
      this.longestFixed = Math.max(this.longestFixed, route.path.length);
    }
  }

  /**
   * The route, with its values put into `captures`; else the path's routes for other methods.
   * `url` is a path, with or without a query.
   */
  find(method: string, url: string, captures: unknown[]): T | T[] {
    const fixed = url.length <= this.longestFixed && this.fixed.get(url)?.routes.get(method);
    if (fixed) return fixed;
    if (!url.startsWith("/")) return [];
    const search = new Search<T>(method, url, captures);
    return search.from(this.root, 0) ?? search.others ?? [];
  }
}
