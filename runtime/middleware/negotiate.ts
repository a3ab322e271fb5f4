// The choice among an endpoint's media types.

import Negotiator from "negotiator";
import type { Layer, Render } from "../core/types.ts";
import { parseMediaType } from "../http/content-type.ts";
import { failure } from "../core/errors.ts";
import type { Exchange } from "../core/scope.ts";

function preferred(types: readonly string[], { request, context }: Exchange): string | undefined {
  context.res.setHeader("vary", "Accept");
  // All text is UTF-8, which a client may ask for in so many words.
  const accept =
    request
      .header("accept")
      ?.replace(/;\s*charset=[^;,]*/gi, "")
      .trim() || "*/*";
  return new Negotiator({ headers: { accept } }).mediaType([...types]);
}

/** Refuses before the handler runs, if the client takes none of `types`. */
export function acceptable(types: readonly string[]): Layer {
  return (exchange, next) => {
    const responseType = preferred(types, exchange);
    if (responseType === undefined)
      return Promise.resolve(
        exchange.refusal(failure(406, `Not Acceptable: choose from ${types.join(", ")}`)),
      );
    Object.assign(exchange.context, { responseType });
    return next();
  };
}

/** Renders in the type that the handler has set, else in the one that the client prefers. */
export function negotiated(renders: Readonly<Record<string, Render>>): Render {
  const byType = new Map(Object.entries(renders));
  const types = [...byType.keys()];
  return (value, status, exchange) => {
    const set = parseMediaType(String(exchange.context.res.values?.get("content-type"))).essence;
    const render = byType.get(set) ?? byType.get(preferred(types, exchange) ?? types[0] ?? "");
    if (!render) throw new TypeError("A response needs a media type");
    return render(value, status, exchange);
  };
}
