// Content negotiation: the choice among an endpoint's media types.

import Negotiator from "negotiator";
import { failure, refuse } from "../core/errors.ts";
import type { Middleware, Scope, Serializer } from "../core/types.ts";
import { parseMediaType } from "../http/content-type.ts";

function preferred(types: readonly string[], { request, context }: Scope): string | undefined {
  context.res.put("vary", "Accept");
  // All text is UTF-8, which a client may ask for in so many words.
  const accept =
    request
      .header("accept")
      ?.replace(/;\s*charset=[^;,]*/gi, "")
      .trim() || "*/*";
  return new Negotiator({ headers: { accept } }).mediaType([...types]);
}

/** Refuses before the handler runs, if the client takes none of `types`. */
export function acceptable(types: readonly string[]): Middleware {
  return {
    wrapRequest: (next) => (scope) => {
      const responseType = preferred(types, scope);
      if (responseType === undefined)
        return refuse(failure(406, `Not Acceptable: choose from ${types.join(", ")}`), scope);
      scope.context.responseType = responseType;
      return next(scope);
    },
  };
}

/** Serializes in the type that the handler has set, else in the one that the client prefers. */
export function negotiated(serializers: Readonly<Record<string, Serializer>>): Serializer {
  const byType = new Map(Object.entries(serializers));
  const types = [...byType.keys()];
  return (value, status, scope) => {
    const set = parseMediaType(String(scope.context.res.get("content-type"))).essence;
    const serialize = byType.get(set) ?? byType.get(preferred(types, scope) ?? types[0] ?? "");
    if (!serialize) throw new TypeError("A response needs a media type");
    return serialize(value, status, scope);
  };
}
