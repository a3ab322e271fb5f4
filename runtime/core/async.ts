// Steps that may or may not wait. One that does not wait costs no promise.

import timers from "node:timers";

export type Awaitable<T> = T | Promise<T>;

/** What a user's function returned, with any other kind of thenable made a promise. */
export function awaitable(value: unknown): unknown {
  const then = (value as Partial<PromiseLike<unknown>> | null | undefined)?.then;
  return typeof then === "function" ? Promise.resolve(value) : value;
}

/** Calls `next` with the value, at once if it is there. */
export function andThen<Value, State, Result>(
  value: Awaitable<Value>,
  state: State,
  next: (value: Value, state: State) => Awaitable<Result>,
): Awaitable<Result> {
  return value instanceof Promise ? value.then((ready) => next(ready, state)) : next(value, state);
}

/** As `andThen` for what `step` gives. `onError` gets what `step` throws or rejects with. */
export function attempt<Value, State, Result>(
  step: (state: State) => Awaitable<Value>,
  state: State,
  onValue: (value: Value, state: State) => Awaitable<Result>,
  onError: (error: unknown, state: State) => Awaitable<Result>,
): Awaitable<Result> {
  let value: Awaitable<Value>;
  try {
    value = step(state);
  } catch (error) {
    return onError(error, state);
  }
  if (!(value instanceof Promise)) return onValue(value, state);
  return value.then(
    (ready) => onValue(ready, state),
    (error: unknown) => onError(error, state),
  );
}

/** Tells whether `job` was done within `ms`. Rejects if it failed by then. */
export async function withTimeout(ms: number, job: Promise<unknown>): Promise<boolean> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    return await Promise.race([
      job.then(() => true),
      new Promise<boolean>((resolve) => (timer = setTimeout(resolve, ms, false))),
    ]);
  } finally {
    clearTimeout(timer);
  }
}

/** Taken now, so that the fake timers of a user's test cannot stop the server. */
const { setImmediate } = timers;

/**
 * Runs `job` once the event loop has read from all connections. To parse many requests and then
 * answer them all is far quicker than to take turns. A job's promises run before the next job.
 */
export function afterPoll(job: () => void): void {
  setImmediate(job);
}

export function onAbort(signal: AbortSignal, listener: (reason: unknown) => void): void {
  if (signal.aborted) listener(signal.reason);
  else signal.addEventListener("abort", () => listener(signal.reason));
}
