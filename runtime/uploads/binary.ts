import type { BodyReader } from "../core/types.ts";
import { mediaTypeOf } from "../http/body.ts";
import { tooLarge } from "../core/errors.ts";
import type { Exchange } from "../core/scope.ts";
import { chunksOf } from "./chunks.ts";
import { Spool } from "./spool.ts";

async function read(
  exchange: Exchange,
  limit: number,
  keepsBytes: boolean,
): Promise<File | undefined> {
  const { request } = exchange;
  if (Number(request.header("content-length")) > limit) throw tooLarge(limit);
  let size = 0;
  const type = mediaTypeOf(request).essence || "application/octet-stream";
  const file = await new Spool(exchange).take(chunksOf(exchange, keepsBytes), "", type, (more) => {
    if ((size += more) > limit) throw tooLarge(limit);
  });
  return size === 0 ? undefined : file;
}

/** Reads a whole body as one file. */
export function binary(maxSize?: number, keepsBytes = false): BodyReader {
  return (exchange, accept, refuse) => {
    read(exchange, maxSize ?? exchange.request.limits.body, keepsBytes).then(accept, refuse);
  };
}
