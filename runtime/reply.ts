import type { HeaderValues } from "./http-error.ts";

/** A symbol keeps a `Reply` and a user's `{ status, value }` from passing for each other. */
export const contents: unique symbol = Symbol("reply");

/** A response with its status spelled out. Made by `reply`. */
export class Reply<Status extends number = number, Value = unknown> {
  readonly [contents]: {
    readonly status: Status;
    readonly value: Value;
    readonly headers: HeaderValues | undefined;
  };

  constructor(status: Status, value: Value, headers?: HeaderValues) {
    this[contents] = { status, value, headers };
  }
}

/** Answers with one of the statuses that the endpoint declares. */
export function reply<const Status extends number>(status: Status): Reply<Status, undefined>;
export function reply<const Status extends number, const Value>(
  status: Status,
  value: Value,
  headers?: HeaderValues,
): Reply<Status, Value>;
export function reply(status: number, value?: unknown, headers?: HeaderValues): Reply {
  return new Reply(status, value, headers);
}
