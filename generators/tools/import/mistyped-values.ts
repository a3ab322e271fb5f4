import type { Json } from "../../spec/tree.ts";
import { fits } from "./scalars.ts";

function parsed(text: string): Json | undefined {
  try {
    return JSON.parse(/^(?:true|false)$/i.test(text) ? text.toLowerCase() : text) as Json;
  } catch {
    return undefined;
  }
}

/** What a value of the wrong type stands for, such as `"100"` on an integer. Otherwise `undefined`. */
export function meantValue(value: Json, types: readonly string[]): Json | undefined {
  const isRight = (one: Json): boolean => types.some((type) => fits(one, type));
  if (typeof value === "object" || isRight(value)) return undefined;
  const other = typeof value === "string" ? parsed(value) : String(value);
  // Parsing has rounded an integer of this size.
  if (typeof other === "number" && Math.abs(other) > Number.MAX_SAFE_INTEGER) return undefined;
  return other !== undefined && other !== null && isRight(other) ? other : undefined;
}
