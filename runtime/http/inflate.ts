import { promisify } from "node:util";
import { brotliDecompress, gunzip, inflate } from "node:zlib";
import { BuiltInError, contentError, tooLarge, type HttpError } from "../core/errors.ts";

const INFLATERS = new Map([
  ["gzip", promisify(gunzip)],
  ["x-gzip", promisify(gunzip)],
  ["deflate", promisify(inflate)],
  ["br", promisify(brotliDecompress)],
]);

export function unsupportedEncoding(): HttpError {
  return new BuiltInError(415, "Unsupported Content-Encoding", {
    headers: { "accept-encoding": "gzip, deflate, br" },
  });
}

/** Undoes a Content-Encoding, and gives up as soon as the result passes `limit` bytes. */
export async function inflateBody(
  bytes: Uint8Array,
  header: string,
  limit: number,
): Promise<Uint8Array> {
  const encoding = header.trim().toLowerCase();
  if (encoding === "identity" || encoding === "") return bytes;
  const inflater = INFLATERS.get(encoding);
  if (!inflater) throw unsupportedEncoding();
  try {
    return await inflater(bytes, { maxOutputLength: limit });
  } catch (error) {
    throw error instanceof RangeError ? tooLarge(limit) : contentError(`malformed ${encoding}`);
  }
}
