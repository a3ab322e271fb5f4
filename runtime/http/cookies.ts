import { parseCookie } from "cookie";
import type { Incoming } from "../core/types.ts";
import { percentDecode, type Decoded } from "./router.ts";

/** A request's cookies. Only those that are asked for are decoded, so a stray one does no harm. */
export class Cookies {
  private readonly raw: Record<string, string | undefined>;
  private readonly request: Incoming;

  constructor(request: Incoming) {
    this.request = request;
    this.raw = parseCookie(request.header("cookie") ?? "", { decode: (text) => text });
  }

  get(name: string): Decoded | undefined {
    const text = this.raw[name];
    return text === undefined ? undefined : percentDecode(text.replace(/^"(.*)"$/, "$1"));
  }

  /** A cookie whose signature is wrong counts as absent. */
  signed(name: string): string | undefined {
    const text = this.get(name);
    const value = typeof text === "string" ? this.request.unsign?.(name, text) : undefined;
    return value === false ? undefined : value;
  }
}
