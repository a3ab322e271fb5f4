// The files of an OpenAPI description, with the place of each value.

import { posix } from "node:path";
import { decodeSource } from "../../spec/decode.ts";
import type { ProjectFiles } from "../../spec/files.ts";
import { parseSource } from "../../spec/parse.ts";
import { Problems, type Place } from "../../spec/problems.ts";
import { isJsonObject, valueAt, type Json, type Node } from "../../spec/tree.ts";

/** Takes the place of a `$ref` that leads nowhere, so that no library trips on it or follows it. */
export const UNRESOLVED = "x-whelk-unresolved";

/** Lists, at the top of a document, the children of a discriminator that lie in other files. No `$ref` need lead to one. */
export const CHILDREN = "x-whelk-children";

export interface SourceLocation {
  readonly path: string;
  readonly node: Node;
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function escaped(token: string): string {
  return token.replaceAll("~", "~0").replaceAll("/", "~1");
}

export function tokensOf(pointer: string): string[] {
  return pointer
    .split("/")
    .slice(1)
    .map((token) => token.replaceAll("~1", "/").replaceAll("~0", "~"));
}

/** The file and the pointer of a `$ref`. */
export function splitRef(ref: string): [string, string] {
  const [file = "", ...fragment] = ref.split("#");
  return [decoded(file), decoded(fragment.join("#"))];
}

function childOf(node: Node, token: string): Node | undefined {
  if (node.kind === "list") return node.items[Number(token)];
  return node.kind === "map" ? valueAt(node, token) : undefined;
}

function refOf(node: Node): string | undefined {
  const ref = childOf(node, "$ref");
  return ref?.kind === "scalar" && typeof ref.value === "string" ? ref.value : undefined;
}

/** What holds a value as data, in which a `$ref` means nothing. */
const LITERAL = /^(?:example|default|enum|const|value)$/;

/** Where keys are names that an author chose. */
const NAMING =
  /^(?:properties|patternProperties|dependentSchemas|responses|schemas|definitions|parameters|headers|examples|requestBodies|securitySchemes|links|callbacks|webhooks|pathItems|\$defs)$/;

export class Sources {
  /** The names that other files give their values, by the file or the key. */
  readonly names = new WeakMap<object, string>();
  private readonly roots = new Map<string, Node | undefined>();
  private readonly wanted = new Map<Node, string>();
  private readonly children = new Map<Node, SourceLocation & { ref: string }>();
  private readonly files: Pick<ProjectFiles, "read">;
  private readonly problems: Problems;

  constructor(files: Pick<ProjectFiles, "read">, problems: Problems) {
    this.files = files;
    this.problems = problems;
  }

  /** The files that have been read. */
  get paths(): string[] {
    return [...this.roots].flatMap(([path, root]) => (root ? [path] : []));
  }

  /** Only the first file must be readable. What a spec may not have, such as a repeated key, a document may. */
  root(path: string): Node | undefined {
    if (this.roots.has(path)) return this.roots.get(path);
    const fileProblems = new Problems();
    const bytes = this.files.read(path, fileProblems);
    const source = bytes && decodeSource(path, bytes, fileProblems);
    const root = source && parseSource(source, fileProblems);
    for (const { code, at, message } of fileProblems.all) {
      if (!root && this.roots.size === 0) this.problems.add(code, at, message);
      else this.problems.add("not-imported", at, message);
    }
    this.roots.set(path, root);
    return root;
  }

  /** Reads each file that `path` leads to. */
  explore(path: string): void {
    this.root(path);
    for (const [own, root] of this.roots) {
      if (root) this.eachRef({ path: own, node: root });
    }
  }

  /** A file as plain values. */
  valueOf(path: string): Json {
    const root = this.root(path);
    const value = root ? this.plain(root, path, "", false) : null;
    if (path !== this.paths[0] || this.children.size === 0 || !isJsonObject(value)) return value;
    return { ...value, [CHILDREN]: [...this.children.values()].map(({ ref }) => ({ $ref: ref })) };
  }

  /** As near as the source comes to a pointer into the bundled and upgraded document. */
  placeOf(path: string, pointer: string): Place | string {
    const root = this.root(path);
    if (!root) return path;
    const isSwagger = childOf(root, "swagger") !== undefined;
    const old = pointer
      .replace("/components/schemas/", "/definitions/")
      .replace("/components/securitySchemes/", "/securityDefinitions/");
    const tokens = tokensOf(isSwagger ? old : pointer);
    const [, index] = tokens[0] === CHILDREN ? tokens.splice(0, 2) : [];
    let spot: SourceLocation = [...this.children.values()][Number(index)] ?? { path, node: root };
    let { at } = spot.node;
    for (const token of tokens) {
      const holder = childOf(spot.node, token) ? spot : (this.target(spot) ?? spot);
      const node = childOf(holder.node, token);
      if (!node) continue;
      at =
        (holder.node.kind === "map" ? holder.node.entries.get(token)?.keyAt : undefined) ?? node.at;
      spot = { path: holder.path, node };
    }
    return at;
  }

  private target(
    { path, node }: SourceLocation,
    hops = 0,
    ref = refOf(node),
  ): SourceLocation | undefined {
    if (ref === undefined || /^(?:[a-z][a-z\d+.-]*:|\/\/)/i.test(ref) || hops > 50)
      return undefined;
    const [file, pointer] = splitRef(ref);
    const own = file === "" ? path : posix.join(posix.dirname(path), file);
    const root = /^(?:\/|$)/.test(pointer) ? this.root(own) : undefined;
    let spot = root && { path: own, node: root };
    for (const token of tokensOf(pointer)) {
      const holder = spot && (childOf(spot.node, token) ? spot : this.target(spot, hops + 1));
      const next = holder && childOf(holder.node, token);
      spot = next && { path: holder.path, node: next };
    }
    return spot;
  }

  private hasDiscriminator(spot: SourceLocation, hops = 0): boolean {
    const members = childOf(spot.node, "allOf");
    const bases = [
      this.target(spot) ?? [],
      (members?.kind === "list" ? members.items : []).map((node) => ({ ...spot, node })),
    ].flat();
    return (
      childOf(spot.node, "discriminator") !== undefined ||
      (hops < 8 && bases.some((base) => this.hasDiscriminator(base, hops + 1)))
    );
  }

  private addChild(spot: SourceLocation | undefined, pointer: string): void {
    const [first = ""] = this.paths;
    if (!spot || spot.path === first) return;
    const file = posix.relative(posix.dirname(first), spot.path);
    this.children.set(spot.node, { ...spot, ref: encodeURI(`./${file}#${pointer}`) });
    this.wanted.set(spot.node, tokensOf(pointer).at(-1) ?? posix.parse(spot.path).name);
  }

  /** The children that a discriminator maps, or that stand by name in a map of schemas. */
  private findChildren(spot: SourceLocation, pointer: string): void {
    if (spot.node.kind !== "map") return;
    const isCatalogue =
      spot.path !== this.paths[0] && /^(?:.*\/(?:schemas|definitions|\$defs))?$/.test(pointer);
    for (const [name, { value: node }] of spot.node.entries) {
      if (pointer.endsWith("/discriminator/mapping") && node.kind === "scalar") {
        if (/[/#]|\.(?:ya?ml|json)$/.test(node.text))
          this.addChild(this.target(spot, 0, node.text), splitRef(node.text)[1]);
      } else if (isCatalogue && childOf(node, "allOf") && this.hasDiscriminator({ ...spot, node }))
        this.addChild({ ...spot, node }, `${pointer}/${escaped(name)}`);
    }
  }

  private eachRef({ path, node }: SourceLocation, key = "", pointer = ""): void {
    if (node.kind === "list")
      node.items.forEach((item, index) =>
        this.eachRef({ path, node: item }, "", `${pointer}/${index}`),
      );
    if (node.kind !== "map") return;
    this.findChildren({ path, node }, pointer);
    const target = this.target({ path, node });
    if (target && target.path !== this.paths[0]) {
      this.wanted.set(
        target.node,
        tokensOf(splitRef(refOf(node) ?? "")[1]).at(-1) ?? posix.parse(target.path).name,
      );
    }
    for (const [name, { value }] of node.entries) {
      if (!LITERAL.test(name) || NAMING.test(key))
        this.eachRef({ path, node: value }, name, `${pointer}/${escaped(name)}`);
    }
  }

  private plain(node: Node, path: string, key: string, isLiteral: boolean): Json {
    if (node.kind === "scalar")
      return key === "version" && !isLiteral && typeof node.value === "number"
        ? node.text
        : node.value;
    if (node.kind === "list")
      return node.items.map((item) => this.plain(item, path, "", isLiteral));
    const isBroken = refOf(node) !== undefined && (isLiteral || !this.target({ path, node }));
    const value = Object.fromEntries(
      [...node.entries].map(([name, entry]) => [
        name === "$ref" && isBroken ? UNRESOLVED : name,
        this.plain(entry.value, path, name, isLiteral || (LITERAL.test(name) && !NAMING.test(key))),
      ]),
    );
    const name = this.wanted.get(node);
    if (name !== undefined) this.names.set(value, name);
    return value;
  }
}
