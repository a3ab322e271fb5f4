/** Waits for `job`, but no longer than `limit` milliseconds. Tells whether it was done, and rejects if it failed by then. */
export async function within(limit: number, job: Promise<unknown>): Promise<boolean> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    return await Promise.race([
      job.then(() => true),
      new Promise<boolean>((resolve) => (timer = setTimeout(resolve, limit, false))),
    ]);
  } finally {
    clearTimeout(timer);
  }
}
