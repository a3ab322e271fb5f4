// The schemes of the Authorization header.

import { isUtf8 } from "node:buffer";
import type { Incoming } from "../core/types.ts";
import type { Scheme } from "./auth.ts";

export interface Login {
  readonly username: string;
  readonly password: string;
}

/** `scheme` is in lower case. */
function tokenOf(request: Incoming, scheme: string): string | null | undefined {
  const header = request.header("authorization")?.trim() ?? "";
  const gap = header[scheme.length] ?? " ";
  const isOurs =
    (gap === " " || gap === "\t") && header.slice(0, scheme.length).toLowerCase() === scheme;
  return isOurs ? header.slice(scheme.length).trim() || null : undefined;
}

/** Any scheme whose credential is the rest of the header, such as `Bearer`. */
export function tokenScheme(name: string): Scheme {
  const lower = name.toLowerCase();
  return {
    credential: (request) => tokenOf(request, lower),
    challenge: (wasGiven) =>
      wasGiven && name === "Bearer" ? 'Bearer error="invalid_token"' : name,
  };
}

/** RFC 7617. */
export const basicScheme: Scheme = {
  credential(request): Login | null | undefined {
    const token = tokenOf(request, "basic");
    if (!token) return token === undefined ? undefined : null;
    const bytes = Buffer.from(token, "base64");
    const colon = bytes.indexOf(":");
    if (!/^[A-Za-z\d+/]+={0,2}$/.test(token) || colon < 0) return null;
    // Older clients send Latin-1 whatever the challenge asks for.
    const encoding = isUtf8(bytes) ? "utf8" : "latin1";
    return {
      username: bytes.toString(encoding, 0, colon),
      password: bytes.toString(encoding, colon + 1),
    };
  },
  challenge: () => 'Basic realm="api", charset="UTF-8"',
};
