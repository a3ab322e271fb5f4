import type { App } from "./app.ts";

/**
 * Runs an app as the job of this process: it listens, logs its address, and on SIGINT or SIGTERM
 * finishes the requests under way and exits. If it cannot listen, it says why and exits with 1.
 */
export async function serve(app: App): Promise<void> {
  try {
    const { url } = await app.listen();
    app.log.info(`Listening on ${url}`);
  } catch (error) {
    console.error(`Cannot start: ${error instanceof Error ? error.message : String(error)}`);
    process.exit(1);
  }
  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.once(signal, () => void app.close().then(() => process.exit(0)));
  }
}
