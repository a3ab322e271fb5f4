import { HttpError } from "../http-error.ts";

/** A body that cannot be read. The cause must not repeat any of it. */
export function contentError(cause: string): HttpError {
  return new HttpError(400, `Content error at: ${cause}`);
}

export function tooDeep(limit: number): HttpError {
  return contentError(`nested more than ${limit} levels deep`);
}

export function tooLarge(limit: number): HttpError {
  return new HttpError(413, `Content too large: the limit is ${limit} bytes`);
}
