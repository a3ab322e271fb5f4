export function onAbort(signal: AbortSignal, react: () => void): void {
  if (signal.aborted) react();
  else signal.addEventListener("abort", react);
}

/** A controller that also aborts when `signal` does. */
export function following(signal: AbortSignal): AbortController {
  const controller = new AbortController();
  onAbort(signal, () => controller.abort(signal.reason));
  return controller;
}
