import { supervise, type App } from "./app.ts";

function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause === undefined ? error.message : `${error.message}: ${causeOf(error.cause)}`;
}

/**
 * Runs an app as the job of this process: it listens, logs its address, and on SIGINT or SIGTERM
 * finishes the requests under way and exits. If it cannot start, it says why and exits with 1.
 */
export async function serve(source: App<unknown> | (() => App<unknown>)): Promise<void> {
  try {
    const app = typeof source === "function" ? source() : source;
    if (app[supervise]()) return;
    for (const signal of ["SIGINT", "SIGTERM"]) {
      process.on(signal, () => void app.close().then(() => process.exit(0)));
    }
    const { url } = await app.listen();
    app.log.info(`Listening on ${url}`);
  } catch (error) {
    console.error(`Cannot start: ${causeOf(error)}`);
    process.exit(1);
  }
}
