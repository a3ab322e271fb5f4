import { HttpError, contentError, tooLarge, tooDeep } from "../core/errors.ts";
import type { BodyReader, Limits, Incoming } from "../core/types.ts";
import { parseMediaType, type MediaType } from "./content-type.ts";

export interface Decoder {
  accepts(essence: string): boolean;
  /** The most bytes that this format may have, where that is less than any body's limit. */
  limit?(limits: Limits): number;
  /** Gives the value or a promise of it, and throws an `HttpError` for a bad body. */
  decode(bytes: Buffer, charset: string | undefined, limits: Limits): unknown;
}

const JSON_TYPE: MediaType = { essence: "application/json", charset: undefined };

export function mediaTypeOf(request: Incoming): MediaType {
  const header = request.header("content-type") ?? "";
  return header === JSON_TYPE.essence ? JSON_TYPE : parseMediaType(header);
}

export function keepBytes(request: Incoming, context: object, rawBody: Buffer): void {
  if (request.wasParsed)
    throw new Error('"raw_body" needs the bytes, but a body parser in front has taken them');
  Object.assign(context, { rawBody });
}

async function inflated(bytes: Buffer, encoding: string, limit: number): Promise<Buffer> {
  const { inflateBody } = await import("./inflate.ts");
  return inflateBody(bytes, encoding, limit);
}

/** Reads bodies in the given formats. With `keepsBytes`, the context gets them as `rawBody`. */
export function bodyReader(decoders: readonly Decoder[], keepsBytes = false): BodyReader {
  return ({ request, context, style: { wrapper } }, accept, refuse) => {
    const { limits } = request;
    const { essence, charset } = mediaTypeOf(request);
    const decoder = decoders.find((one) => one.accepts(essence));
    // With no decoder, all that matters is whether there is a first byte.
    const limit = decoder ? Math.min(limits.body, decoder.limit?.(limits) ?? Infinity) : 0;

    function decode(bytes: Buffer | Error | undefined): unknown {
      if (bytes instanceof Error) throw contentError("incomplete body");
      if (keepsBytes && bytes) keepBytes(request, context, bytes);
      if (bytes?.length === 0) return undefined;
      if (!decoder) throw new HttpError(wrapper.unsupportedType, "Unsupported Content-Type");
      if (!bytes) throw tooLarge(limit);
      const encoding = request.header("content-encoding");
      if (encoding === undefined) return decoder.decode(bytes, charset, limits);
      return inflated(bytes, encoding, limit).then((plain) =>
        plain.length === 0 ? undefined : decoder.decode(plain, charset, limits),
      );
    }

    request.readBytes(limit, (bytes) => {
      let value: unknown;
      try {
        value = decode(bytes);
      } catch (error) {
        refuse(error);
        return;
      }
      if (value instanceof Promise) value.then(accept, refuse);
      else accept(value);
    });
  };
}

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
