// `whelk dev` starts each server ahead of its turn. This holds it back until then, and ends it with the command.

import { once } from "node:events";
import { isMainThread } from "node:worker_threads";
import type { Mocks } from "../../generators/mock/mocks.ts";

export interface Turn {
  readonly mocks: Mocks | undefined;
}

// A server's own workers come this way too.
if (isMainThread && process.env["WHELK_GATE"]) {
  delete process.env["WHELK_GATE"];
  process.on("disconnect", () => process.exit(1));
  const [{ mocks }] = (await once(process, "message")) as [Turn];
  process.channel?.unref();
  if (mocks) await (await import("./mock.ts")).mockStubs(mocks);
}
