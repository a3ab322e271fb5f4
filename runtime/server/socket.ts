import { once } from "node:events";
import { lstatSync, rmSync } from "node:fs";
import { connect } from "node:net";
import type { FeatureMaker } from "../core/types.ts";
import type { ServerFeature } from "./server.ts";

/** The path of a Unix socket. */
export type SocketSettings = string;

/** A server that was killed leaves its socket behind, where it would keep the next from starting. */
async function removeIfDead(path: string): Promise<void> {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
  const probe = connect(path);
  try {
    await once(probe, "connect");
    probe.destroy();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ECONNREFUSED") rmSync(path, { force: true });
  }
}

export function socket(path: SocketSettings): FeatureMaker<ServerFeature> {
  return () => ({ socketPath: () => removeIfDead(path).then(() => path) });
}
