// A body that is taken as it arrives.

import { pipeline, Readable } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate } from "node:zlib";
import { contentError, HttpError, tooLarge } from "../core/errors.ts";
import type { Scope } from "../core/types.ts";
import { keepBytes } from "../http/body.ts";
import { unsupportedEncoding } from "../http/inflate.ts";

const INFLATERS = new Map([
  ["gzip", createGunzip],
  ["x-gzip", createGunzip],
  ["deflate", createInflate],
  ["br", createBrotliDecompress],
]);

async function* arriving(scope: Scope, keepsBytes: boolean): AsyncGenerator<Uint8Array> {
  const { request } = scope;
  if (!keepsBytes) {
    try {
      yield* request.chunks();
    } catch {
      throw contentError("incomplete body");
    }
    return;
  }
  const { body: limit } = request.limits;
  const bytes = await request.readBody(limit, (whole) => whole);
  if (!bytes) throw tooLarge(limit);
  keepBytes(scope, bytes);
  yield bytes;
}

/** The chunks of a body, inflated. With `keepsBytes` it is read whole first, for `rawBody`. */
export async function* chunksOf(scope: Scope, keepsBytes: boolean): AsyncGenerator<Uint8Array> {
  const encoding = scope.request.header("content-encoding")?.trim().toLowerCase() || "identity";
  const chunks = arriving(scope, keepsBytes);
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
