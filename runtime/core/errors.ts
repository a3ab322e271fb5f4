import { STATUS_CODES } from "node:http";
import type { Failure } from "./types.ts";

export type HeaderValue = string | number | bigint | boolean | readonly (string | number)[];

/** Response headers by name. A header whose value is `undefined` is left out. */
export type HeaderValues = Readonly<Record<string, HeaderValue | undefined>>;

/**
 * Throw this to answer with an error status. The hint is sent to the client. With no hint the
 * error is logged, and the client gets the stock phrase of the status.
 */
export class HttpError extends Error {
  override readonly name: string = "HttpError";
  readonly status: number;
  readonly hint: string | undefined;
  readonly headers: HeaderValues | undefined;

  constructor(
    status: number,
    hint?: string,
    options?: { cause?: unknown; headers?: HeaderValues },
  ) {
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new RangeError(`An HttpError needs a status from 400 to 599, not ${status}`);
    }
    super(hint ?? `Status ${status}`, options);
    this.status = status;
    this.hint = hint;
    this.headers = options?.headers;
  }
}

export function phraseOf(status: number): string {
  return STATUS_CODES[status] ?? (status < 500 ? "Client Error" : "Server Error");
}

export function failure(status: number, hint?: string): Failure {
  return { status, message: hint ?? phraseOf(status), errors: [] };
}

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

/** An error's message, and those of its causes. */
export function storyOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause === undefined ? error.message : `${error.message}: ${storyOf(error.cause)}`;
}

/** What a handler throws when it stops because its signal has aborted. */
export function isAbort(error: unknown): boolean {
  return error instanceof Error && error.name === "AbortError";
}
