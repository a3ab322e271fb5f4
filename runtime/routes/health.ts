import { setTimeout as sleep } from "node:timers/promises";
import type { AppContext, BuiltInRoute, FeatureMaker } from "../core/types.ts";

export interface HealthSettings {
  readonly live: string;
  readonly ready: string;
}

/** A probe that takes longer has failed. */
const PROBE_TIMEOUT_MS = 2000;

async function isReady({ probes, log }: AppContext): Promise<boolean> {
  try {
    const verdicts = Promise.all(probes.map((probe) => probe()));
    return (await Promise.race([verdicts, sleep(PROBE_TIMEOUT_MS, [false], { ref: false })])).every(
      Boolean,
    );
  } catch (err) {
    log.warn({ err }, "The app is not ready");
    return false;
  }
}

export function health({ live, ready }: HealthSettings): FeatureMaker {
  return (app) => {
    const route = (path: string, isWell: () => boolean | Promise<boolean>): BuiltInRoute => ({
      method: "GET",
      path,
      style: app.style,
      quiet: true,
      async respond({ context }) {
        const well = await isWell();
        context.res.setHeader("cache-control", "no-store");
        return {
          status: well ? 200 : 503,
          contentType: "application/json",
          body: `{"status":"${well ? "ok" : "unavailable"}"}`,
        };
      },
    });
    return {
      routes: [route(live, () => true), route(ready, () => !app.closing && isReady(app))],
    };
  };
}
