// YAML from a sender who is not trusted, as JSON values.

import {
  Composer,
  Lexer,
  Parser,
  type CST,
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  type Scalar,
  type YAMLMap,
} from "yaml";
import { contentError } from "../core/errors.ts";
import type { Limits } from "../core/types.ts";
import { narrowed } from "../validation/long-integers.ts";
import { define, isObject, type Fields } from "../validation/objects.ts";
import { checkDepth, tooDeep } from "./body.ts";

const COLLECTIONS = new Set(["block-map", "block-seq", "flow-collection"]);

/**
 * Parses YAML 1.2 in linear time. Gives the offset at which the text nests past `depth` instead,
 * before the parser's recursion can meet it. Duplicate keys, aliases and merge keys are left to
 * the caller: the package's own handling of each is quadratic.
 */
export function parseYamlDocuments(text: string, depth: number): Document.Parsed[] | number {
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  for (const lexeme of new Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    const { stack } = parser;
    if (stack.length > depth && stack.filter(({ type }) => COLLECTIONS.has(type)).length > depth) {
      return parser.offset;
    }
  }
  tokens.push(...parser.end());
  const composer = new Composer({
    schema: "core",
    intAsBigInt: true,
    uniqueKeys: false,
    merge: false,
    resolveKnownTags: false,
  });
  // A `%YAML 1.1` line would bring back the types that read `NO` as false.
  const plain = tokens.filter(
    (token) => token.type !== "directive" || !token.source.startsWith("%YAML"),
  );
  return [...composer.compose(plain, true, text.length)];
}

const MAX_ALIASES = 100;

function malformed(why: string): Error {
  return contentError(`malformed YAML: ${why}`);
}

function scalarValue({ value }: Scalar): unknown {
  if (typeof value !== "number" && typeof value !== "bigint") return value;
  if (!Number.isFinite(Number(value))) throw malformed("a number that is not finite");
  return typeof value === "bigint" ? narrowed(value) : value;
}

/** Turns parsed nodes into JSON values. */
class Builder {
  /** Each anchor's value, and the weight that a use of it adds. */
  private readonly anchors = new Map<string, { value: unknown; weight: number }>();
  private aliases = 0;
  /** About the length of the JSON text of what has been built. */
  private weight = 0;
  private readonly maxWeight: number;

  constructor(maxWeight: number) {
    this.maxWeight = maxWeight;
  }

  value(node: unknown): unknown {
    if (isAlias(node)) return this.alias(node.source);
    if (!isScalar(node) && !isMap(node) && !isSeq(node)) return null;
    const before = this.weight;
    this.weight += isScalar(node) ? (node.source?.length ?? 0) + 1 : 2;
    let value: unknown;
    if (isScalar(node)) value = scalarValue(node);
    else value = isMap(node) ? this.fields(node) : node.items.map((item) => this.value(item));
    if (node.anchor) this.anchors.set(node.anchor, { value, weight: this.weight - before });
    return value;
  }

  private alias(name: string): unknown {
    const anchor = this.anchors.get(name);
    if (!anchor) throw malformed("an alias with no anchor");
    this.weight += anchor.weight;
    if (++this.aliases > MAX_ALIASES || this.weight > this.maxWeight) {
      throw contentError("too many YAML aliases");
    }
    return anchor.value;
  }

  private fields(map: YAMLMap): Fields {
    const fields: Fields = {};
    const merged: unknown[] = [];
    for (const pair of map.items) {
      if (!isScalar(pair.key)) throw malformed("a key that is not text");
      const key = this.value(pair.key);
      const name = typeof key === "string" ? key : (pair.key.source ?? "");
      const value = this.value(pair.value);
      if (name === "<<" && pair.key.type === "PLAIN") merged.push(value);
      else if (Object.hasOwn(fields, name)) throw malformed("a duplicate key");
      else define(fields, name, value);
    }
    for (const source of merged.flat()) {
      if (!isObject(source)) throw malformed("a merge key with no mapping");
      for (const [name, value] of Object.entries(source)) {
        if (!Object.hasOwn(fields, name)) define(fields, name, value);
      }
    }
    return fields;
  }
}

/** Gives JSON values only. Aliases may not grow a body past what a JSON body could be. */
export function parseYamlBody(text: string, limits: Limits): unknown {
  const documents = parseYamlDocuments(text, limits.depth);
  if (typeof documents === "number") throw tooDeep(limits.depth);
  const [document, another] = documents;
  if (!document || document.errors.length > 0) throw contentError("malformed YAML");
  if (another) throw malformed("more than one document");
  if (
    document.warnings.some(
      ({ code }) => code === "TAG_RESOLVE_FAILED" || code === "BAD_COLLECTION_TYPE",
    )
  ) {
    throw malformed("a tag that JSON does not have");
  }
  const value = new Builder(limits.body).value(document.contents);
  checkDepth(value, limits.depth);
  return value;
}
