// The life of an app: its features start, it takes requests, and it shuts down gracefully.

import { withTimeout } from "./async.ts";
import { Dispatcher } from "./dispatch.ts";
import { BuiltInError } from "./errors.ts";
import { InFlight } from "./scope.ts";
import type { AppContext, Endpoint, Feature, Incoming } from "./types.ts";

/** For requests that are cut off to close their services, while those of the app are still open. */
const CLEAN_UP_MS = 250;

/** A server of the app's own. */
export interface Listener {
  /** Accepts the connections that wait in the backlog, which `stop` would reset. */
  acceptBacklog?(): Promise<void>;
  /** Takes no new connections, and resolves once the open ones have ended. */
  stop(): Promise<void>;
  /** Ends the connections that are still open. */
  destroy(): void;
}

export class AppCore {
  private readonly app: AppContext;
  private readonly inFlight = new InFlight();
  private readonly dispatcher: Dispatcher;
  private readonly startable: readonly Feature[];
  private readonly started: Feature[] = [];
  private starting: Promise<void> | undefined;
  private isRunning: boolean;

  constructor(app: AppContext, endpoints: readonly Endpoint[], features: readonly Feature[]) {
    this.app = app;
    this.dispatcher = new Dispatcher(app, this.inFlight, endpoints, features);
    this.startable = features.filter((feature) => "start" in feature);
    this.isRunning = this.startable.length === 0;
  }

  /** Starts the features in order. After a failure, the next call tries again. */
  start(): Promise<void> {
    return (this.starting ??= this.startFeatures().catch(async (error: unknown) => {
      await this.stopFeatures();
      throw error;
    }));
  }

  /** Gives what the request's `send` returns, or a promise of it. It starts an app that is not running. */
  handle(request: Incoming, passOn?: () => void): unknown {
    const { dispatcher } = this;
    if (this.isRunning) return dispatcher.dispatch(request, passOn);
    return this.start().then(
      () => dispatcher.dispatch(request, passOn),
      (cause: unknown) => dispatcher.fail(request, new BuiltInError(503, undefined, { cause })),
    );
  }

  /** For every adapter: waits for the requests in flight, then aborts them, then stops the features. */
  async shutDown(listener?: Listener): Promise<void> {
    const { app, inFlight } = this;
    const { drain } = app.config.timeouts;
    // Requests that wait for the start are not in flight until then.
    await this.starting?.catch(() => undefined);
    // Once responses close their connections, clients open new ones and the backlog fills again.
    if (listener?.acceptBacklog) await listener.acceptBacklog();
    app.closing = true;
    for (const scope of inFlight.all()) scope.beginShutdown();
    const drained = Promise.resolve(listener?.stop()).then(() => inFlight.idle());
    const isDrained = await withTimeout(drain, drained);
    listener?.destroy();
    if (!isDrained) {
      app.log.warn("Requests were still under way after %d ms, and are cut off", drain);
      for (const scope of inFlight.all()) scope.forceShutdown();
      await withTimeout(CLEAN_UP_MS, drained);
      for (const scope of inFlight.all()) inFlight.delete(scope);
    }
    await this.starting?.catch(() => undefined);
    await this.stopFeatures();
    app.closing = false;
  }

  private async startFeatures(): Promise<void> {
    for (const feature of this.startable) {
      this.started.push(feature);
      await feature.start?.();
    }
    this.isRunning = true;
  }

  private async stopFeatures(): Promise<void> {
    for (const feature of this.started.splice(0).reverse()) await feature.stop?.();
    this.isRunning = this.startable.length === 0;
    this.starting = undefined;
  }
}
