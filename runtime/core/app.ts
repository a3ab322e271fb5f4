import type { IncomingMessage, ServerResponse } from "node:http";
import type { Logger } from "pino";
import { EmbeddedRequest, isStraggler } from "../adapters/connect.ts";
import { HostedRequest } from "../adapters/hosted.ts";
import {
  listenOnNode,
  type Address,
  type Listener,
  type ListenOptions,
} from "../adapters/listener.ts";
import { NodeRequest } from "../adapters/node.ts";
import { createLogger } from "../server/logger.ts";
import { within } from "./async.ts";
import { Pipeline } from "./dispatch.ts";
import { HttpError } from "./errors.ts";
import type { AppOptions, Definition, Feature, Host, Incoming } from "./types.ts";
import { Underway } from "./underway.ts";

/** For requests that are cut off to close their services, while those of the app are still open. */
const TIDYING_MS = 250;

/** By this, `serve` learns what only it needs to know. */
export const parts: unique symbol = Symbol("parts");

export interface App<Services = object> {
  readonly log: Logger;
  readonly listen: (options?: ListenOptions) => Promise<Address>;
  /** Stops listening, waits for the requests under way, and closes the services. */
  readonly close: () => Promise<void>;
  /** A listener for node:http. Given `next`, it passes on requests for paths that it does not know. */
  readonly node: (req: IncomingMessage, res: ServerResponse, next?: () => void) => void;
  readonly fetch: (request: Request) => Promise<Response>;
  /** Makes the services, if that is still to be done, for a script or a timer. */
  readonly services: () => Promise<Services>;
  readonly [parts]: readonly Feature[];
}

function hostOf({ mode, config, coerce, style }: Definition, options: AppOptions): Host {
  const log = options.log ?? createLogger(config.log, mode);
  const settings = { ...config.settings, ...options.settings };
  return {
    mode,
    config,
    options,
    coerce,
    style,
    log,
    settings,
    services: {},
    probes: [],
    lingering: new Set(),
    underway: new Underway(),
    closing: false,
  };
}

function needsNodeServer(feature: Feature): boolean {
  return ["createServer", "place", "supervise"].some((name) => name in feature);
}

/** Starts features in order, and stops them in reverse. */
class Lifecycle {
  isRunning: boolean;
  private readonly features: readonly Feature[];
  private readonly started: Feature[] = [];
  private starting: Promise<void> | undefined;

  constructor(features: readonly Feature[]) {
    this.features = features.filter((feature) => "start" in feature);
    this.isRunning = this.features.length === 0;
  }

  /** After a failure, the next call tries again. */
  start(): Promise<void> {
    return (this.starting ??= this.startEach().catch(async (error: unknown) => {
      await this.stopEach();
      throw error;
    }));
  }

  /** Waits for a start that has begun, however it ends. */
  async settled(): Promise<void> {
    await this.starting?.catch(() => undefined);
  }

  async stop(): Promise<void> {
    await this.settled();
    await this.stopEach();
  }

  private async startEach(): Promise<void> {
    for (const feature of this.features) {
      this.started.push(feature);
      await feature.start?.();
    }
    this.isRunning = true;
  }

  private async stopEach(): Promise<void> {
    for (const feature of this.started.splice(0).reverse()) await feature.stop?.();
    this.isRunning = this.features.length === 0;
    this.starting = undefined;
  }
}

export function buildApp<Services>(definition: Definition, options: AppOptions): App<Services> {
  const host = hostOf(definition, options);
  const features = definition.features.flatMap((make) => make?.(host) ?? []);
  const pipeline = new Pipeline(definition, host, features);
  const lifecycle = new Lifecycle(features);
  let listening: Promise<Listener> | undefined;
  let closing: Promise<void> | undefined;
  let hasClosed = false;

  function handle(request: Incoming, next?: () => void): void {
    if (lifecycle.isRunning) {
      pipeline.handle(request, next);
      return;
    }
    lifecycle.start().then(
      () => pipeline.handle(request, next),
      (cause: unknown) => pipeline.fail(request, new HttpError(503, undefined, { cause })),
    );
  }

  async function openListener(place: ListenOptions): Promise<Listener> {
    if (!("Bun" in globalThis) || features.some(needsNodeServer)) {
      return listenOnNode(host, features, place, (req, res) =>
        pipeline.handle(new NodeRequest(req, res, host)),
      );
    }
    const { listenOnBun } = await import("../adapters/bun.ts");
    return listenOnBun(host, place, (request) => pipeline.handle(request));
  }

  async function listen(place: ListenOptions = {}): Promise<Address> {
    if (listening) throw new Error("The app is already listening");
    hasClosed = false;
    listening = lifecycle.start().then(() => openListener(place));
    try {
      return (await listening).address;
    } catch (error) {
      listening = undefined;
      await lifecycle.stop();
      throw error;
    }
  }

  async function shutDown(): Promise<void> {
    const listener = await listening?.catch(() => undefined);
    // Requests that wait for the services are not counted until then.
    await lifecycle.settled();
    host.closing = true;
    const { drain } = host.config.timeouts;
    for (const leave of host.lingering) leave();
    const closed = Promise.resolve(listener?.close());
    const ended = closed.then(() => host.underway.over());
    if (!(await within(drain, ended))) {
      host.log.warn("Requests were still under way after %d ms, and are cut off", drain);
      host.underway.cutOff();
      await within(TIDYING_MS, ended);
    }
    await closed;
    await lifecycle.stop();
    host.closing = false;
    listening = closing = undefined;
  }

  function close(): Promise<void> {
    hasClosed = true;
    return (closing ??= shutDown());
  }

  function node(req: IncomingMessage, res: ServerResponse, next?: () => void): void {
    const request = new EmbeddedRequest(req, res, host);
    const passOn = (): void => {
      request.isOurs = false;
      next?.();
    };
    handle(request, next && passOn);
    // It has opened the app again, and no one else will close that.
    if (hasClosed && isStraggler(req)) void Promise.resolve(closing).then(close);
  }

  return {
    log: host.log,
    listen,
    close,
    node,
    fetch: (request) => new Promise((respond) => handle(new HostedRequest(request, host, respond))),
    services: () => lifecycle.start().then(() => host.services as Services),
    [parts]: features,
  };
}
