// A shortcut for JSON, which the YAML parser reads many times more slowly. Whatever is at all
// unusual is left to that parser, which knows how to report it.

import { narrowed } from "../../runtime/validation/long-integers.ts";
import type { Place, Source } from "./problems.ts";
import type { Entry, Node, ScalarNode } from "./tree.ts";

/** The text is known to be JSON, so commas and colons need no attention. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]|[^\s,:[\]{}]+/g;

function scalarOf(token: string, at: Place): ScalarNode {
  if (token.startsWith('"')) {
    const value = token.includes("\\") ? (JSON.parse(token) as string) : token.slice(1, -1);
    return { kind: "scalar", at, value, text: value };
  }
  const value = /^-?\d+$/.test(token)
    ? narrowed(BigInt(token))
    : (JSON.parse(token) as number | boolean | null);
  const isInfinite = value === Infinity || value === -Infinity;
  return { kind: "scalar", at, value: isInfinite ? token : value, text: token };
}

/** Gives nothing for text that is no JSON object, repeats a key, or nests `maxDepth` levels deep. */
export function jsonTree(source: Source, maxDepth: number): Node | undefined {
  const tokens = source.text.matchAll(TOKEN);
  let end = 0;

  /** Gives nothing at a closing bracket. */
  function next(depth: number): Node | undefined {
    const { 0: token, index: start } = tokens.next().value as RegExpExecArray;
    end = start + token.length;
    if (token === "}" || token === "]") return undefined;
    if (token !== "{" && token !== "[") return scalarOf(token, { source, start, end });
    if (depth >= maxDepth) throw new RangeError("Too deep");
    if (token === "[") {
      const items: Node[] = [];
      for (let item; (item = next(depth + 1));) items.push(item);
      return { kind: "list", at: { source, start, end }, items };
    }
    const entries = new Map<string, Entry>();
    for (let key = next(depth + 1); key?.kind === "scalar"; key = next(depth + 1)) {
      const value = next(depth + 1);
      if (!value || entries.has(key.text)) throw new SyntaxError("A repeated key");
      entries.set(key.text, { keyAt: key.at, value });
    }
    return { kind: "map", at: { source, start, end }, entries };
  }

  if (!/^\s*\{/.test(source.text)) return undefined;
  try {
    JSON.parse(source.text);
    return next(1);
  } catch {
    return undefined;
  }
}
