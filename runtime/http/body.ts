// Reads a whole request body within its limits, and decodes it.

import { BuiltInError, contentError, tooLarge, type HttpError } from "../core/errors.ts";
import type { Incoming, Limits, Scope } from "../core/types.ts";
import type { BodyReader } from "../validation/request.ts";
import { parseMediaType, type MediaType } from "./content-type.ts";

export interface Decoder {
  accepts(essence: string): boolean;
  /** The most bytes that this format may have, where that is less than any body's limit. */
  limit?(limits: Limits): number;
  /** Gives the value or a promise of it, and throws an `HttpError` for a bad body. */
  decode(bytes: Uint8Array, charset: string | undefined, limits: Limits): unknown;
}

const JSON_TYPE: MediaType = { essence: "application/json", charset: undefined };

export function mediaTypeOf(request: Incoming): MediaType {
  const header = request.header("content-type") ?? "";
  return header === JSON_TYPE.essence ? JSON_TYPE : parseMediaType(header);
}

/** The same memory, as the Buffer that user code is given. */
export function bufferOf({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

export function keepBytes({ request, context }: Scope, bytes: Uint8Array): void {
  if (request.wasParsed)
    throw new Error('"raw_body" needs the bytes, but a body parser in front has taken them');
  Object.assign(context, { rawBody: bufferOf(bytes) });
}

async function inflated(bytes: Uint8Array, encoding: string, limit: number): Promise<Uint8Array> {
  const { inflateBody } = await import("./inflate.ts");
  return inflateBody(bytes, encoding, limit);
}

/** Reads bodies in the given formats. With `keepsBytes`, the context gets them as `rawBody`. */
export function bodyReader(decoders: readonly Decoder[], keepsBytes = false): BodyReader {
  const decoderOf = (essence: string): Decoder | undefined =>
    decoders.find((one) => one.accepts(essence));
  const forJson = decoderOf(JSON_TYPE.essence);
  return (scope, use) => {
    const { request } = scope;
    const { limits } = request;
    const { essence, charset } = mediaTypeOf(request);
    const encoding = request.header("content-encoding");
    const decoder = essence === JSON_TYPE.essence ? forJson : decoderOf(essence);
    // With no decoder, all that matters is whether there is a first byte. `Infinity` as the
    // default would make Bun compile this function again and again.
    const limit = decoder ? Math.min(limits.body, decoder.limit?.(limits) ?? limits.body) : 0;
    return request.readBody(limit, (bytes) => {
      if (keepsBytes && bytes) keepBytes(scope, bytes);
      if (bytes?.length === 0) return use(undefined);
      const { unsupportedType } = scope.route.style.wrapper;
      if (!decoder) throw new BuiltInError(unsupportedType, "Unsupported Content-Type");
      if (!bytes) throw tooLarge(limit);
      const value =
        encoding === undefined
          ? decoder.decode(bytes, charset, limits)
          : inflated(bytes, encoding, limit).then((plain) =>
              plain.length === 0 ? undefined : decoder.decode(plain, charset, limits),
            );
      return value instanceof Promise ? value.then(use) : use(value);
    });
  };
}

export function tooDeep(limit: number): HttpError {
  return contentError(`nested more than ${limit} levels deep`);
}

/** Refuses a value nested past `limit`. Tells whether it holds a number that may have been rounded. */
export function checkDepth(value: unknown, limit: number, room = limit): boolean {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (typeof value !== "object" || value === null) return false;
  if (room === 0) throw tooDeep(limit);
  let large = false;
  if (Array.isArray(value)) {
    for (const item of value)
      if (typeof item !== "string" && checkDepth(item, limit, room - 1)) large = true;
  } else {
    for (const name in value) {
      const field = (value as Record<string, unknown>)[name];
      if (typeof field !== "string" && checkDepth(field, limit, room - 1)) large = true;
    }
  }
  return large;
}
