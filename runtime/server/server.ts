import { parts, type App } from "../core/app.ts";
import { storyOf } from "../core/errors.ts";

async function migrate(app: App<unknown>, task: string | undefined): Promise<void> {
  const lines = await app[parts].find((feature) => "migrate" in feature)?.migrate?.(task);
  if (!lines) throw new Error('the config has no "database"');
  console.log(lines.join("\n") || "Nothing to do");
}

/**
 * Runs an app as the job of this process: it listens, logs its address, and on SIGINT or SIGTERM
 * finishes the requests under way and exits. If it cannot start, it says why and exits with 1.
 * With the argument `migrate`, the process runs the migrations and does not listen.
 */
export async function serve(source: App<unknown> | (() => App<unknown>)): Promise<void> {
  const [command, task] = process.argv.slice(2);
  try {
    const app = typeof source === "function" ? source() : source;
    if (command === "migrate") return await migrate(app, task);
    if (app[parts].some((feature) => feature.supervise?.())) return;
    for (const signal of ["SIGINT", "SIGTERM"]) {
      process.on(signal, () => void app.close().then(() => process.exit(0)));
    }
    const { url } = await app.listen();
    app.log.info(`Listening on ${url}`);
  } catch (error) {
    console.error(
      `Cannot ${command === "migrate" ? command : "start"}: ${storyOf(error)}`.replace(
        /EADDRINUSE.*/,
        "$&. PORT names another port.",
      ),
    );
    process.exit(1);
  }
}
