import { once } from "node:events";
import { createServer, type RequestListener, type Server, type ServerOptions } from "node:http";
import { Server as NetServer, type ListenOptions as Place } from "node:net";
import type { Feature, Host } from "../core/types.ts";
import { Connections } from "./connections.ts";
import { DirectMessage, IS_NODE } from "./node-internals.ts";

/**
 * How long an idle connection stays open once the server is closing. A busy client uses it again
 * within this time and is told to leave. Closed at once, it could lose a request on its way.
 */
const GRACE_MS = 250;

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

export interface Listener {
  readonly address: Address;
  /** Resolves once the requests under way have their answers, or their time is up. */
  close(): Promise<void>;
}

function portFromEnvironment(): number | undefined {
  const text = process.env["PORT"]?.trim();
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new RangeError(`PORT must be a number from 0 to 65535, not ${JSON.stringify(text)}`);
}

export function placeOf(
  { config }: Host,
  { host, port }: ListenOptions,
): { host: string; port: number } {
  return {
    host: host ?? (process.env["HOST"] || config.host),
    port: port ?? portFromEnvironment() ?? config.port,
  };
}

export function addressAt(scheme: string, host: string, port: number): Address {
  return { url: `${scheme}://${host.includes(":") ? `[${host}]` : host}:${port}`, host, port };
}

function serverOptions({ config: { timeouts, limits } }: Host): ServerOptions {
  const headersTimeout = Math.min(timeouts.headers, timeouts.request);
  return {
    ...(IS_NODE && { IncomingMessage: DirectMessage }),
    maxHeaderSize: limits.headers,
    keepAliveTimeout: timeouts.keepAlive,
    requestTimeout: timeouts.request,
    headersTimeout,
    connectionsCheckingInterval: Math.ceil(Math.min(1000, headersTimeout / 4)),
  };
}

async function drain(server: Server, connections: Connections, limit: number): Promise<void> {
  const sweep = setInterval(() => {
    server.closeIdleConnections();
    for (const socket of connections.all) if (socket.bytesRead === 0) socket.destroy();
  }, GRACE_MS);
  const deadline = setTimeout(() => connections.all.forEach((socket) => socket.destroy()), limit);
  await new Promise((resolve) => NetServer.prototype.close.call(server, resolve));
  clearInterval(sweep);
  clearTimeout(deadline);
  server.close();
}

export async function listenOnNode(
  host: Host,
  features: readonly Feature[],
  options: ListenOptions,
  handle: RequestListener,
): Promise<Listener> {
  const secure = features.find((feature) => "createServer" in feature);
  const server =
    secure?.createServer?.(serverOptions(host), handle) ??
    createServer(serverOptions(host), handle);
  const connections = new Connections(server, host.config.timeouts.keepAlive, IS_NODE && !secure);
  const local =
    options.port === undefined ? features.find((feature) => "place" in feature) : undefined;
  const place: Place = (await local?.place?.()) ?? placeOf(host, options);
  await once(server.listen(place), "listening");
  const bound = server.address() ?? "";
  return {
    address:
      typeof bound === "string"
        ? { url: `unix:${bound}`, host: bound, port: 0 }
        : addressAt(secure ? "https" : "http", bound.address, bound.port),
    close: () => drain(server, connections, host.config.timeouts.drain),
  };
}
