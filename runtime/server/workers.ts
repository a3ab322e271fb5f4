import cluster, { type Worker } from "node:cluster";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import type { FeatureMaker } from "../core/types.ts";
import type { ServerFeature } from "./server.ts";

/** How many processes serve. */
export type WorkersSettings = number;

/** The pause before another try at a worker that could not start. */
const RETRY_MS = 1000;

/** What a worker gets beyond its time to drain, before it is killed. */
const EXIT_GRACE_MS = 5000;

/** A worker says so itself: the cluster's `listening` also fires for a port that a service opens. */
const READY = "whelk:ready";

class Supervisor {
  private readonly serving = new Set<Worker>();
  private readonly log: Logger;
  private readonly killAfter: number;
  private isStopping = false;
  /** Starts and restarts wait for each other. */
  private queue: Promise<unknown> = Promise.resolve();

  constructor(log: Logger, drain: number) {
    this.log = log;
    this.killAfter = drain + EXIT_GRACE_MS;
  }

  run(count: number): void {
    process.on("SIGHUP", () => this.enqueue(() => this.restart()));
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => void this.stop(0));
    this.enqueue(async () => {
      // One goes first, so that a fault is reported once.
      const ok =
        (await this.fork()) &&
        (await Promise.all(Array.from({ length: count - 1 }, () => this.fork()))).every(Boolean);
      if (ok) this.log.info(`Serving with ${count} worker${count === 1 ? "" : "s"}`);
      else await this.stop(1);
    });
  }

  private enqueue(job: () => Promise<void>): void {
    this.queue = this.queue.then(job);
  }

  /** False if the worker ended before it was ready. */
  private fork(): Promise<boolean> {
    if (this.isStopping) return Promise.resolve(false);
    const worker = cluster.fork();
    return new Promise((resolve) => {
      worker.on("error", (err) => this.log.warn({ err }, "A worker cannot be reached"));
      worker.on("message", (message) => {
        if (message !== READY) return;
        this.serving.add(worker);
        resolve(true);
      });
      worker.once("exit", (code, signal) => {
        resolve(false);
        if (!this.serving.delete(worker) || this.isStopping) return;
        this.log.error(
          { worker: worker.process.pid, code, signal },
          "A worker died, and is replaced",
        );
        void this.replace();
      });
    });
  }

  private async replace(): Promise<void> {
    while (!this.isStopping && !(await this.fork())) await sleep(RETRY_MS);
  }

  private async retire(worker: Worker): Promise<void> {
    this.serving.delete(worker);
    if (worker.isDead()) return;
    const deadline = setTimeout(() => worker.process.kill("SIGKILL"), this.killAfter);
    worker.process.kill("SIGTERM");
    await once(worker.process, "exit");
    clearTimeout(deadline);
  }

  /** A worker goes only once its successor is ready, so code that cannot start stops nothing. */
  private async restart(): Promise<void> {
    for (const old of [...this.serving]) {
      if (!this.serving.has(old)) continue;
      if (!(await this.fork())) {
        this.log.error("A new worker could not start, so the old ones stay");
        return;
      }
      await this.retire(old);
    }
    this.log.info("All workers are restarted");
  }

  private async stop(code: number): Promise<void> {
    if (this.isStopping) return;
    this.isStopping = true;
    await Promise.all(
      Object.values(cluster.workers ?? {}).map(
        async (worker) => worker && (await this.retire(worker)),
      ),
    );
    process.exit(code);
  }
}

export function workers(count: WorkersSettings): FeatureMaker<ServerFeature> {
  return ({ log, config }) => ({
    supervise() {
      if (cluster.isPrimary) new Supervisor(log, config.timeouts.drain).run(count);
      // A signal to the whole group is the supervisor's to act on.
      else process.on("SIGHUP", () => undefined);
      return cluster.isPrimary;
    },
    ready: () => void cluster.worker?.send(READY),
  });
}
