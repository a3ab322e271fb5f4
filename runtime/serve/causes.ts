/** An error's message, and those of its causes. */
export function storyOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause === undefined ? error.message : `${error.message}: ${storyOf(error.cause)}`;
}

/** What a handler throws when it stops because its signal has aborted. */
export function isAbort(error: unknown): boolean {
  return error instanceof Error && error.name === "AbortError";
}
