import { tooLarge } from "../core/errors.ts";
import type { Scope } from "../core/types.ts";
import { mediaTypeOf } from "../http/body.ts";
import type { BodyReader } from "../validation/request.ts";
import { chunksOf } from "./chunks.ts";
import { Spool } from "./spool.ts";

async function read(scope: Scope, limit: number, keepsBytes: boolean): Promise<File | undefined> {
  const { request } = scope;
  if (Number(request.header("content-length")) > limit) throw tooLarge(limit);
  let size = 0;
  const type = mediaTypeOf(request).essence || "application/octet-stream";
  const file = await new Spool(scope).take(chunksOf(scope, keepsBytes), "", type, (more) => {
    if ((size += more) > limit) throw tooLarge(limit);
  });
  return size === 0 ? undefined : file;
}

/** Reads a whole body as one file. */
export function binary(maxSize?: number, keepsBytes = false): BodyReader {
  return (scope, use) => read(scope, maxSize ?? scope.request.limits.body, keepsBytes).then(use);
}
