/** An error's message, and those of its causes. */
export function storyOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause === undefined ? error.message : `${error.message}: ${storyOf(error.cause)}`;
}
