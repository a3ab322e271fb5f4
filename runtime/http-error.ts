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
