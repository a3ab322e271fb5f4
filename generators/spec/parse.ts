import { isAlias, isMap, isScalar, isSeq, type ParsedNode, type YAMLMap } from "yaml";
import { parseYamlDocuments } from "../../runtime/http/yaml-parser.ts";
import { narrowed } from "../../runtime/validation/long-integers.ts";
import { jsonTree } from "./json-tree.ts";
import { quoted, type Place, type Problems, type Source } from "./problems.ts";
import { suggestion } from "./suggest.ts";
import { reportSyntax } from "./syntax-errors.ts";
import { isBlank, type Entry, type MapNode, type Node, type ScalarNode } from "./tree.ts";

export const MAX_DEPTH = 200;

/** How many values the aliases of one file may stand for. */
const MAX_ALIASED = 200_000;

/** Ends the reading of a file whose problem has been reported. */
class ParseAborted extends Error {}

interface Anchor {
  readonly node: Node;
  readonly size: number;
  readonly height: number;
}

class TreeBuilder {
  private readonly source: Source;
  private readonly problems: Problems;
  private readonly anchors = new Map<string, Anchor>();
  private size = 0;
  private aliased = 0;
  /** The greatest depth reached within the node being built. */
  private deepest = 0;

  constructor(source: Source, problems: Problems) {
    this.source = source;
    this.problems = problems;
  }

  node(parsed: ParsedNode, depth: number): Node {
    const at = this.place(parsed);
    if (isAlias(parsed)) return this.alias(parsed.source, at, depth);
    const { size, deepest } = this;
    this.size += isScalar(parsed) ? 1 + Math.floor(parsed.source.length / 100) : 1;
    this.deepest = depth;
    let node: Node;
    if (isMap(parsed)) node = this.map(parsed, at, depth);
    else if (isSeq(parsed))
      node = { kind: "list", at, items: parsed.items.map((item) => this.node(item, depth + 1)) };
    else node = this.scalar(parsed.value, parsed.source, at);
    if (parsed.anchor) {
      this.anchors.set(parsed.anchor, {
        node,
        size: this.size - size,
        height: this.deepest - depth,
      });
    }
    this.deepest = Math.max(deepest, this.deepest);
    return node;
  }

  private place({ range }: ParsedNode): Place {
    return { source: this.source, start: range[0], end: range[1] };
  }

  private scalar(value: unknown, text: string, at: Place): ScalarNode {
    if (typeof value === "bigint") return { kind: "scalar", at, value: narrowed(value), text };
    // JSON has no `.inf` and no `.nan`, so they stay the text that they are.
    const known = value === null || typeof value === "boolean" || Number.isFinite(value);
    return { kind: "scalar", at, value: known ? (value as null | boolean | number) : text, text };
  }

  private alias(name: string, at: Place, depth: number): Node {
    const anchor = this.anchors.get(name);
    if (!anchor) {
      const advice = suggestion(name, this.anchors.keys()) || " Quote text that starts with *.";
      this.problems.add(
        "yaml-syntax",
        at,
        `No anchor ${quoted(`&${name}`)} is complete before this alias.${advice}`,
      );
      throw new ParseAborted();
    }
    this.size += anchor.size;
    this.aliased += anchor.size;
    this.deepest = Math.max(this.deepest, depth + anchor.height);
    if (this.aliased > MAX_ALIASED || this.deepest > MAX_DEPTH) {
      const limit = this.deepest > MAX_DEPTH ? `${MAX_DEPTH} levels` : `${MAX_ALIASED} values`;
      this.problems.add(
        "too-large",
        at,
        `The aliases of this file expand to more than ${limit}. Use named schemas instead.`,
      );
      throw new ParseAborted();
    }
    return anchor.node;
  }

  private map(parsed: YAMLMap.Parsed, at: Place, depth: number): MapNode {
    const entries = new Map<string, Entry>();
    const written = new Map<string, Place>();
    let previous: Node | undefined;
    for (const pair of parsed.items) {
      const key = this.node(pair.key, depth + 1);
      if (key.kind !== "scalar" || pair.value === null) {
        this.strayText(key, previous, at);
        continue;
      }
      const value = (previous = this.node(pair.value, depth + 1));
      const first = written.get(key.text);
      if (key.text === "<<" && isScalar(pair.key) && pair.key.type === "PLAIN") {
        this.merge(value, entries);
      } else if (first) {
        const message = `${quoted(key.text)} appears twice in this mapping. Remove or rename one.`;
        this.problems.add("duplicate-key", key.at, message, { at: first, note: "first here" });
      } else {
        written.set(key.text, key.at);
        entries.set(key.text, { keyAt: key.at, value });
      }
    }
    return { kind: "map", at, entries };
  }

  private merge(value: Node, entries: Map<string, Entry>): void {
    for (const base of value.kind === "list" ? value.items : [value]) {
      if (base.kind !== "map") {
        this.problems.add(
          "bad-value",
          base.at,
          'The merge key "<<" takes a mapping, as in <<: *base.',
        );
        continue;
      }
      for (const [key, entry] of base.entries) if (!entries.has(key)) entries.set(key, entry);
    }
  }

  /** YAML reads `{ a: b, c }` and `{id}` as mappings with a key that has no value. */
  private strayText(key: Node, previous: Node | undefined, map: Place): void {
    const { text } = this.source;
    let message = `YAML reads this as a mapping. If it is text, write ${quoted(text.slice(map.start, map.end))}.`;
    if (key.kind === "scalar" && /^\w+:\S/.test(key.text)) {
      message = `A colon needs a space after it. Write ${key.text.replace(":", ": ")}.`;
    } else if (key.kind === "scalar" && previous?.kind === "scalar") {
      const whole = text.slice(previous.at.start, key.at.end);
      message = `Inside { }, a comma ends a value. If it is part of the text, write ${quoted(whole)}.`;
    }
    this.problems.add("unquoted-text", key.at, message);
  }
}

/** Parses YAML, or JSON, which YAML includes. An empty file gives a blank scalar. */
export function parseSource(source: Source, problems: Problems): Node | undefined {
  const json = jsonTree(source, MAX_DEPTH);
  if (json) return json;
  const point = (start: number, end = start + 1): Place => ({ source, start, end });
  const documents = parseYamlDocuments(source.text, MAX_DEPTH);
  if (typeof documents === "number") {
    return problems.add(
      "too-large",
      point(documents - 1),
      `This is nested more than ${MAX_DEPTH} levels deep.`,
    );
  }
  const [error] = documents.flatMap((document) => document.errors);
  if (error) {
    reportSyntax(source, error, problems);
    return undefined;
  }
  const tag = documents
    .flatMap((document) => document.warnings)
    .find(({ code }) => code === "TAG_RESOLVE_FAILED");
  if (tag) {
    return problems.add(
      "yaml-syntax",
      point(...tag.pos),
      "Specs have no YAML tags. Quote text that starts with !.",
    );
  }
  try {
    const builder = new TreeBuilder(source, problems);
    const roots = documents.flatMap(({ contents }) =>
      contents ? [builder.node(contents, 0)] : [],
    );
    const [root, second] = roots.filter((node) => !isBlank(node));
    if (second)
      return problems.add(
        "yaml-syntax",
        second.at,
        "A spec file holds one document. Remove the --- above this.",
      );
    return root ?? { kind: "scalar", at: point(0, 0), value: null, text: "" };
  } catch (thrown) {
    if (thrown instanceof ParseAborted) return undefined;
    throw thrown;
  }
}
