import { MALFORMED } from "../schema/check.ts";

export type Decoded = string | typeof MALFORMED;

export function percentDecode(text: string): Decoded {
  if (!text.includes("%")) return text;
  try {
    return decodeURIComponent(text);
  } catch {
    return MALFORMED;
  }
}
