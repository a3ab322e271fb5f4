import { setTimeout as sleep } from "node:timers/promises";
import type { FeatureMaker, Host, Resource } from "../core/types.ts";

export interface HealthSettings {
  readonly live: string;
  readonly ready: string;
}

/** A probe that takes longer has failed. */
const PATIENCE_MS = 2000;

async function isReady({ probes, log }: Host): Promise<boolean> {
  try {
    const verdicts = Promise.all(probes.map((probe) => probe()));
    return (await Promise.race([verdicts, sleep(PATIENCE_MS, [false], { ref: false })])).every(
      Boolean,
    );
  } catch (err) {
    log.warn({ err }, "The app is not ready");
    return false;
  }
}

export function health({ live, ready }: HealthSettings): FeatureMaker {
  return (host) => {
    const route = (path: string, isWell: () => boolean | Promise<boolean>): Resource => ({
      method: "GET",
      path,
      style: host.style,
      quiet: true,
      async answer({ context }) {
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
      routes: [route(live, () => true), route(ready, () => !host.closing && isReady(host))],
    };
  };
}
