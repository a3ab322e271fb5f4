import { tooDeep } from "./refusal.ts";

function walk(value: unknown, room: number, limit: number): boolean {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (typeof value !== "object" || value === null) return false;
  if (room === 0) throw tooDeep(limit);
  let large = false;
  if (Array.isArray(value)) {
    for (const item of value)
      if (typeof item !== "string" && walk(item, room - 1, limit)) large = true;
  } else {
    for (const name in value) {
      const field = (value as Record<string, unknown>)[name];
      if (typeof field !== "string" && walk(field, room - 1, limit)) large = true;
    }
  }
  return large;
}

/** Refuses a value nested past `depth`. Tells whether it holds a number that may have been rounded. */
export function survey(value: unknown, depth: number): boolean {
  return walk(value, depth, depth);
}
