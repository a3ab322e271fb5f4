import type { Place } from "./problems.ts";

/** A `bigint` stands for an integer that a number would round. */
export type Json = null | boolean | number | bigint | string | readonly Json[] | JsonObject;

export interface JsonObject {
  readonly [key: string]: Json | undefined;
}

export interface ScalarNode {
  readonly kind: "scalar";
  readonly at: Place;
  readonly value: null | boolean | number | bigint | string;
  /** As it was typed: `1.10` where the value is 1.1. */
  readonly text: string;
}

export interface ListNode {
  readonly kind: "list";
  readonly at: Place;
  readonly items: readonly Node[];
}

export interface Entry {
  readonly keyAt: Place;
  readonly value: Node;
}

export interface MapNode {
  readonly kind: "map";
  readonly at: Place;
  readonly entries: ReadonlyMap<string, Entry>;
}

/** A YAML value with its place. Aliases and merge keys are already resolved. */
export type Node = ScalarNode | ListNode | MapNode;

export function isList(value: Json | undefined): value is readonly Json[] {
  return Array.isArray(value);
}

export function isJsonObject(value: Json | undefined): value is JsonObject {
  return typeof value === "object" && value !== null && !isList(value);
}

/** A key with nothing after it. */
export function isBlank(node: Node): boolean {
  return node.kind === "scalar" && node.value === null && (node.text === "" || node.text === "~");
}

export function valueAt(node: MapNode, key: string): Node | undefined {
  return node.entries.get(key)?.value;
}

/** The place of a key's value, or of the whole mapping if it lacks the key. */
export function placeOf(node: MapNode, key: string): Place {
  return valueAt(node, key)?.at ?? node.at;
}

export function toJsonValue(node: Node): Json {
  if (node.kind === "scalar") return node.value;
  if (node.kind === "list") return node.items.map(toJsonValue);
  return Object.fromEntries([...node.entries].map(([key, { value }]) => [key, toJsonValue(value)]));
}
