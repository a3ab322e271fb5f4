import { isWithin, parseMediaType } from "../http/content-type.ts";
import type { Check, Key } from "./check.ts";

/** Checks an upload. Its size was judged while it arrived. */
export function fileValue(
  value: unknown,
  check: Check,
  key: Key,
  ranges?: readonly string[],
): unknown {
  if (!(value instanceof File)) check.mismatch(value, key, "file");
  else if (ranges?.every((range) => !isWithin(parseMediaType(value.type).essence, range)))
    check.fail(key, `media_types(${ranges.join(", ")})`);
  return value;
}
