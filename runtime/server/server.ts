// An app as its users have it: the core joined to the adapters, and run as a process.

import type { IncomingMessage, ServerResponse } from "node:http";
import type { Logger } from "pino";
import { ConnectRequest } from "../adapters/connect.ts";
import { FetchRequest } from "../adapters/fetch.ts";
import { isFromStoppedServer } from "../adapters/node-internals.ts";
import { listenOnNode, type NodeServerFeature } from "../adapters/node.ts";
import { AppCore, type Listener } from "../core/app.ts";
import { messageWithCauses } from "../core/errors.ts";
import type {
  AppContext,
  AppOptions,
  BaseConfig,
  Endpoint,
  Feature,
  FeatureMaker,
  Incoming,
} from "../core/types.ts";
import { createLogger } from "./logger.ts";

/** What a task of `migrate` prints, and whether it exits with 0. */
export interface MigrationReport {
  readonly lines: readonly string[];
  readonly isOk: boolean;
}

export interface ServerFeature extends Feature, NodeServerFeature {
  /** Runs the app in other processes. False if this is one of them. */
  supervise?(): boolean;
  /** Opens a port of its own, which closes with the app's. `features` are all those of the app. */
  listenBeside?(main: Address, features: readonly ServerFeature[]): Promise<Listener>;
  /** The app has started, and listens. */
  ready?(): void;
  /** Runs migrations in place of serving. */
  migrate?(task: string | undefined): Promise<MigrationReport>;
}

/** What a generated project tells the runtime. */
export interface Definition extends Pick<AppContext, "mode" | "config" | "style" | "coerce"> {
  readonly routes: readonly Endpoint[];
  /** Outermost first. */
  readonly features: readonly (FeatureMaker<ServerFeature> | undefined)[];
}

export interface ListenOptions {
  /** Beats `HOST` and the config. */
  readonly host?: string;
  /** Beats `PORT` and the config. 0 picks a free port. */
  readonly port?: number;
}

export interface Address {
  readonly url: string;
  /** For a Unix socket, its path. */
  readonly host: string;
  readonly port: number;
}

/** By this, `serve` learns what only it needs to know. */
export const featuresOf: unique symbol = Symbol("features");

export interface App<Services = object> {
  readonly log: Logger;
  readonly listen: (options?: ListenOptions) => Promise<Address>;
  /** Stops listening, waits for the requests in flight, and closes the services. */
  readonly close: () => Promise<void>;
  /** A listener for node:http. Given `next`, it passes on requests for paths that it does not know. */
  readonly node: (req: IncomingMessage, res: ServerResponse, next?: () => void) => void;
  /** `env` and `context` are what workerd passes. Only the `waitUntil` of `context` is used. */
  readonly fetch: (request: Request, env?: unknown, context?: unknown) => Promise<Response>;
  /** Makes the services, if that is still to be done, for a script or a timer. */
  readonly services: () => Promise<Services>;
  readonly [featuresOf]: readonly ServerFeature[];
}

function portFromEnvironment(): number | undefined {
  const text = process.env["PORT"]?.trim();
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new RangeError(`PORT must be a number from 0 to 65535, not ${JSON.stringify(text)}`);
}

function hostAndPort(config: BaseConfig, { host, port }: ListenOptions): Required<ListenOptions> {
  return {
    host: host ?? (process.env["HOST"] || config.host),
    port: port ?? portFromEnvironment() ?? config.port,
  };
}

async function openListener(
  app: AppContext,
  features: readonly ServerFeature[],
  options: ListenOptions,
  handle: (request: Incoming) => unknown,
): Promise<Listener & { address: Address }> {
  const own = features.reduce<ServerFeature>((all, one) => ({ ...all, ...one }), {});
  const path = options.port === undefined ? await own.socketPath?.() : undefined;
  if (path !== undefined) {
    const listener = await listenOnNode(app, own, { path }, handle);
    return { ...listener, address: { url: `unix:${path}`, host: path, port: 0 } };
  }
  const wanted = hostAndPort(app.config, options);
  const { host, port, ...listener } =
    "Bun" in globalThis && !own.createServer && !own.socketPath && !own.supervise
      ? (await import("../adapters/bun.ts")).listenOnBun(app, wanted, handle)
      : await listenOnNode(app, own, wanted, handle);
  const authority = `${host.includes(":") ? `[${host}]` : host}:${port}`;
  const url = `${own.createServer ? "https" : "http"}://${authority}`;
  return { ...listener, address: { url, host, port } };
}

async function withSecondPort(
  main: Listener & { address: Address },
  features: readonly ServerFeature[],
): Promise<Listener & { address: Address }> {
  const second = await features
    .find((feature) => "listenBeside" in feature)
    ?.listenBeside?.(main.address, features)
    .catch(async (error: unknown) => {
      const stopped = main.stop();
      main.destroy();
      await stopped;
      throw error;
    });
  if (!second) return main;
  return {
    ...main,
    stop: async () => void (await Promise.all([main.stop(), second.stop()])),
    destroy: () => (main.destroy(), second.destroy()),
  };
}

export function buildApp<Services>(definition: Definition, options: AppOptions): App<Services> {
  const { mode, config, coerce, style } = definition;
  const app: AppContext = {
    mode,
    config,
    options,
    coerce,
    style,
    log: options.log ?? createLogger(config.log, mode),
    settings: { ...config.settings, ...options.settings },
    services: {},
    probes: [],
    closing: false,
  };
  const features = definition.features.flatMap((make) => make?.(app) ?? []);
  const core = new AppCore(app, definition.routes, features);
  let listening: ReturnType<typeof openListener> | undefined;
  let closing: Promise<void> | undefined;
  let hasClosed = false;

  async function listen(where: ListenOptions = {}): Promise<Address> {
    if (listening) throw new Error("The app is already listening");
    hasClosed = false;
    listening = core
      .start()
      .then(() => openListener(app, features, where, (request) => core.handle(request)))
      .then((main) => withSecondPort(main, features));
    try {
      return (await listening).address;
    } catch (error) {
      listening = undefined;
      await core.shutDown();
      throw error;
    }
  }

  async function shutDown(): Promise<void> {
    await core.shutDown(await listening?.catch(() => undefined));
    listening = closing = undefined;
  }

  function close(): Promise<void> {
    hasClosed = true;
    return (closing ??= shutDown());
  }

  function node(req: IncomingMessage, res: ServerResponse, next?: () => void): void {
    core.handle(new ConnectRequest(req, res, app), next);
    // It has opened the app again, and no one else will close that.
    if (hasClosed && isFromStoppedServer(req)) void Promise.resolve(closing).then(close);
  }

  return {
    log: app.log,
    listen,
    close,
    node,
    fetch: async (request, _env, context) =>
      (await core.handle(
        new FetchRequest(request, config.limits).keepAliveIn(context),
      )) as Response,
    services: () => core.start().then(() => app.services as Services),
    [featuresOf]: features,
  };
}

async function migrate(app: App<unknown>, task: string | undefined): Promise<void> {
  const report = await app[featuresOf].find((feature) => "migrate" in feature)?.migrate?.(task);
  if (!report) throw new Error('the config has no "database"');
  console.log(report.lines.join("\n") || "Nothing to do");
  if (!report.isOk) process.exitCode = 1;
}

/**
 * Runs an app as the job of this process: it listens, logs its address, and on SIGINT or SIGTERM
 * finishes the requests in flight and exits. If it cannot start, it says why and exits with 1.
 * With the argument `migrate`, the process runs the migrations and does not listen.
 */
export async function serve(source: App<unknown> | (() => App<unknown>)): Promise<void> {
  const [command, task] = process.argv.slice(2);
  try {
    const app = typeof source === "function" ? source() : source;
    if (command === "migrate") return await migrate(app, task);
    if (app[featuresOf].some((feature) => feature.supervise?.())) return;
    for (const signal of ["SIGINT", "SIGTERM"]) {
      process.on(signal, () => void app.close().then(() => process.exit(0)));
    }
    const { url } = await app.listen();
    app.log.info(`Listening on ${url}`);
    for (const feature of app[featuresOf]) feature.ready?.();
  } catch (error) {
    const cause = messageWithCauses(error).replace(/EADDRINUSE.*/, "$&. PORT names another port.");
    console.error(`Cannot ${command === "migrate" ? command : "start"}: ${cause}`);
    process.exit(1);
  }
}
