import { isAlias, isMap, isScalar, isSeq, type Scalar, type YAMLMap } from "yaml";
import type { Limits } from "../endpoint.ts";
import { define, isObject, type Fields } from "../schema/objects.ts";
import { contentError, tooDeep } from "./refusal.ts";
import { survey } from "./survey.ts";
import { parseYamlDocuments } from "./yaml-documents.ts";
import { narrowed } from "../schema/long-integers.ts";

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
  survey(value, limits.depth);
  return value;
}
