import { UNITS } from "../../runtime/config/units.ts";
import { toBigint, toNumber } from "../../runtime/validation/convert.ts";
import { quoted, type Place, type Problems } from "./problems.ts";
import { matchName, suggestion } from "./suggest.ts";
import {
  isBlank,
  toJsonValue,
  type Json,
  type JsonObject,
  type MapNode,
  type Node,
} from "./tree.ts";

/** The form of one value in a spec: how to read it, and how to describe it to an editor. */
export interface Shape<T> {
  /** Reports what is wrong and gives `undefined`. `name` is the key that holds the value. */
  read(node: Node, problems: Problems, name: string): T | undefined;
  readonly editor: JsonObject;
}

export interface Located<T> {
  readonly value: T;
  readonly at: Place;
}

/** An entry of a mapping whose keys the user chooses. `at` is the place of the key. */
export interface Named<T> extends Located<T> {
  readonly name: string;
}

function describe(node: Node): string {
  if (node.kind !== "scalar") return node.kind === "map" ? "a mapping" : "a list";
  return isBlank(node) ? "nothing" : quoted(node.text);
}

export function mismatch(
  node: Node,
  problems: Problems,
  name: string,
  expected: string,
): undefined {
  return problems.add(
    "bad-value",
    node.at,
    `${quoted(name)} takes ${expected}, but has ${describe(node)}.`,
  );
}

/** A scalar read from its text. `parse` gives `undefined` for text that is not `expected`. */
export function scalar<T>(
  expected: string,
  editor: JsonObject,
  parse: (text: string) => T | undefined,
): Shape<T> {
  return {
    editor,
    read: (node, problems, name) =>
      (node.kind === "scalar" && !isBlank(node) ? parse(node.text.trim()) : undefined) ??
      mismatch(node, problems, name, expected),
  };
}

const ANY_SCALAR = { type: ["string", "number", "boolean"] };

/** Text as it was typed, even where YAML would see a number: `version: 1.10`. */
export const text: Shape<string> = {
  editor: ANY_SCALAR,
  read(node, problems, name) {
    if (node.kind !== "scalar") return mismatch(node, problems, name, "text");
    return isBlank(node) ? "" : node.text;
  },
};

export const word = scalar("a name", ANY_SCALAR, (typed) => typed.normalize() || undefined);

const MEDIA_TYPE = /^(?:[\w!#$&^.+-]+\/(?:[\w!#$&^.+-]+|\*)|\*\/\*)(?: *;[ -~]*)?$/;

/** With its type in lower case, and its parameters as they were typed. */
export const mediaRange = scalar(
  "a media type such as text/csv or image/*",
  { type: "string" },
  (typed) =>
    MEDIA_TYPE.test(typed)
      ? typed.replace(/^[^;]*/, (essence) => essence.trim().toLowerCase())
      : undefined,
);

export const flag = scalar(UNITS.flag.expected, { type: "boolean" }, (typed) =>
  UNITS.flag.parse(typed),
);

export const number = scalar<number | bigint>("a number", { type: "number" }, (typed) => {
  const exact = toBigint(typed);
  return exact !== undefined && !Number.isSafeInteger(Number(exact)) ? exact : toNumber(typed);
});

export function integer(minimum: number, maximum?: number): Shape<number> {
  const range = maximum === undefined ? `of ${minimum} or more` : `from ${minimum} to ${maximum}`;
  return scalar(`a whole number ${range}`, { type: "integer", minimum, maximum }, (typed) => {
    const value = toNumber(typed) ?? NaN;
    return Number.isSafeInteger(value) && value >= minimum && value <= (maximum ?? value)
      ? value
      : undefined;
  });
}

/** One of some words, in any letter case. */
export function choice<const T extends string>(...words: T[]): Shape<T> {
  return {
    editor: { enum: words },
    read(node, problems, name) {
      const typed = word.read(node, problems, name);
      if (typed === undefined) return undefined;
      const message = `${quoted(name)} cannot be ${quoted(typed)}.${suggestion(typed, words)}`;
      return matchName(typed, words) ?? problems.add("bad-value", node.at, message);
    },
  };
}

/** A value that a later stage reads. */
export function deferred(editor: JsonObject): Shape<Node> {
  return { editor, read: (node) => node };
}

export const json: Shape<Json> = { editor: {}, read: toJsonValue };

export function asMap(node: Node, problems: Problems, name: string): MapNode | undefined {
  if (isBlank(node)) return { kind: "map", at: node.at, entries: new Map() };
  return node.kind === "map" ? node : mismatch(node, problems, name, "a mapping");
}

export const jsonObject: Shape<JsonObject> = {
  editor: { type: "object" },
  read(node, problems, name) {
    const map = asMap(node, problems, name);
    return map && (toJsonValue(map) as JsonObject);
  },
};

export function located<T>(shape: Shape<T>): Shape<Located<T>> {
  return {
    editor: shape.editor,
    read(node, problems, name) {
      const value = shape.read(node, problems, name);
      return value === undefined ? undefined : { value, at: node.at };
    },
  };
}

export function list<T>(item: Shape<T>): Shape<T[]> {
  return {
    editor: { type: "array", items: item.editor },
    read(node, problems, name) {
      if (node.kind !== "list") return mismatch(node, problems, name, "a list");
      return node.items
        .map((one) => item.read(one, problems, name))
        .filter((one) => one !== undefined);
    },
  };
}

/** A list, or one item in its place. */
export function oneOrMore<T>(item: Shape<T>): Shape<T[]> {
  const many = list(item);
  return {
    editor: { anyOf: [item.editor, many.editor] },
    read: (node, problems, name) =>
      many.read(
        node.kind === "list" ? node : { kind: "list", at: node.at, items: [node] },
        problems,
        name,
      ),
  };
}

/** A mapping whose keys the user chooses. */
export function dictionary<T>(item: Shape<T>): Shape<Named<T>[]> {
  return {
    editor: { type: ["object", "null"], additionalProperties: item.editor },
    read(node, problems, name) {
      const map = asMap(node, problems, name);
      return (
        map &&
        [...map.entries].flatMap(([key, entry]) => {
          const value = item.read(entry.value, problems, key);
          return value === undefined ? [] : [{ name: key, value, at: entry.keyAt }];
        })
      );
    },
  };
}

/** A mapping, or a scalar that stands for its key `main`. */
export function shorthand<T>(main: string, long: Shape<T>, lists?: "lists too"): Shape<T> {
  return {
    editor: { anyOf: [{ type: lists ? ["string", "array"] : "string" }, long.editor] },
    read(node, problems, name) {
      if (node.kind === "map" || (node.kind === "list" && !lists) || isBlank(node))
        return long.read(node, problems, name);
      const entries = new Map([[main, { keyAt: node.at, value: node }]]);
      return long.read({ kind: "map", at: node.at, entries }, problems, name);
    },
  };
}

/** `false` switches it off. With "on too", `true` stands for a mapping with no keys. */
export function switchable<T>(shape: Shape<T>, on?: "on too"): Shape<T | false> {
  return {
    editor: { anyOf: [shape.editor, on ? { type: "boolean" } : { const: false }] },
    read(node, problems, name) {
      const state = node.kind === "scalar" ? UNITS.flag.parse(node.text) : undefined;
      if (state === false) return false;
      return shape.read(
        state && on ? { kind: "map", at: node.at, entries: new Map() } : node,
        problems,
        name,
      );
    },
  };
}
