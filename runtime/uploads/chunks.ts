// A body that is taken as it arrives.

import { pipeline, Readable } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate } from "node:zlib";
import { HttpError, contentError, tooLarge } from "../core/errors.ts";
import type { Exchange } from "../core/scope.ts";
import { keepBytes } from "../http/body.ts";
import { unsupportedEncoding } from "../http/inflate.ts";

const INFLATERS = new Map([
  ["gzip", createGunzip],
  ["x-gzip", createGunzip],
  ["deflate", createInflate],
  ["br", createBrotliDecompress],
]);

async function* arriving(
  { request, context }: Exchange,
  keepsBytes: boolean,
): AsyncGenerator<Uint8Array> {
  if (!keepsBytes) {
    try {
      yield* request.chunks();
    } catch {
      throw contentError("incomplete body");
    }
    return;
  }
  const { body: limit } = request.limits;
  const bytes = await new Promise<Buffer | Error | undefined>((done) =>
    request.readBytes(limit, done),
  );
  if (bytes instanceof Error) throw contentError("incomplete body");
  if (!bytes) throw tooLarge(limit);
  keepBytes(request, context, bytes);
  yield bytes;
}

/** The chunks of a body, inflated. With `keepsBytes` it is read whole first, for `rawBody`. */
export async function* chunksOf(
  exchange: Exchange,
  keepsBytes: boolean,
): AsyncGenerator<Uint8Array> {
  const encoding = exchange.request.header("content-encoding")?.trim().toLowerCase() || "identity";
  const chunks = arriving(exchange, keepsBytes);
  if (encoding === "identity") {
    yield* chunks;
    return;
  }
  const inflater = INFLATERS.get(encoding);
  if (!inflater) throw unsupportedEncoding();
  try {
    yield* pipeline(
      Readable.from(chunks),
      inflater(),
      () => undefined,
    ) as AsyncIterable<Uint8Array>;
  } catch (error) {
    throw error instanceof HttpError ? error : contentError(`malformed ${encoding}`);
  }
}
