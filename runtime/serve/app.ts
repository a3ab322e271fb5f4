import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { pino, type Logger } from "pino";
import type { Definition } from "../endpoint.ts";
import { FetchRequest } from "./fetch.ts";
import { DirectMessage } from "./message.ts";
import { NodeRequest, type ServerState } from "./node.ts";
import { Pipeline } from "./pipeline.ts";

/** Longer than the 60 s for which load balancers keep idle connections, so they close first. */
const KEEP_ALIVE_MS = 75_000;

/** How long `close` waits for requests that are under way. */
const DRAIN_MS = 10_000;

export interface AppOptions {
  /** Takes the place of the app's own logger. */
  readonly log?: Logger;
}

export interface ListenOptions {
  /** Beats `HOST` and the config. */
  readonly host?: string;
  /** Beats `PORT` and the config. 0 picks a free port. */
  readonly port?: number;
}

export interface Address {
  readonly url: string;
  readonly host: string;
  readonly port: number;
}

export interface App {
  readonly log: Logger;
  readonly listen: (options?: ListenOptions) => Promise<Address>;
  /** Stops listening, and resolves once the requests under way have their answers. */
  readonly close: () => Promise<void>;
  /** A listener for node:http. Given `next`, it passes on requests for paths that it does not know. */
  readonly node: (req: IncomingMessage, res: ServerResponse, next?: () => void) => void;
  readonly fetch: (request: Request) => Promise<Response>;
}

function portFromEnvironment(): number | undefined {
  const text = process.env["PORT"]?.trim();
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new RangeError(`PORT must be a number from 0 to 65535, not ${JSON.stringify(text)}`);
}

function addressOf(server: Server): Address {
  const { address: host, port } = server.address() as AddressInfo;
  return { url: `http://${host.includes(":") ? `[${host}]` : host}:${port}`, host, port };
}

export function buildApp(definition: Definition, options: AppOptions): App {
  const log = options.log ?? pino({ level: definition.logLevel });
  const pipeline = new Pipeline(definition, log);
  const state: ServerState = { limits: definition.limits, isOurs: true, closing: false };
  const embedded = { ...state, isOurs: false };
  let server: Server | undefined;
  let closed = Promise.resolve();

  const node: App["node"] = (req, res, next) => {
    pipeline.handle(new NodeRequest(req, res, embedded), next);
  };

  async function listen({ host, port }: ListenOptions = {}): Promise<Address> {
    if (server) throw new Error("The app is already listening");
    const place = {
      host: host ?? (process.env["HOST"] || definition.host),
      port: port ?? portFromEnvironment() ?? definition.port,
    };
    server = createServer(
      { keepAliveTimeout: KEEP_ALIVE_MS, IncomingMessage: DirectMessage },
      (req, res) => pipeline.handle(new NodeRequest(req, res, state)),
    );
    try {
      await once(server.listen(place), "listening");
    } catch (error) {
      server = undefined;
      throw error;
    }
    return addressOf(server);
  }

  async function drain(open: Server): Promise<void> {
    state.closing = true;
    const deadline = setTimeout(() => open.closeAllConnections(), DRAIN_MS);
    await once(open.close(), "close");
    clearTimeout(deadline);
    state.closing = false;
  }

  function close(): Promise<void> {
    if (server) closed = drain(server);
    server = undefined;
    return closed;
  }

  const fetch: App["fetch"] = (request) =>
    new Promise((respond) =>
      pipeline.handle(new FetchRequest(request, definition.limits, respond)),
    );

  return { log, listen, close, node, fetch };
}
