// A request for a WebSocket goes the way of any other, and is upgraded where its answer would be sent.

import type { ServerResponse } from "node:http";
import { WebSocketServer } from "ws";
import { IS_NODE } from "../adapters/node-internals.ts";
import { NodeRequest } from "../adapters/node.ts";
import { within } from "../core/async.ts";
import { failure } from "../core/errors.ts";
import type { Exchange } from "../core/scope.ts";
import type { Endpoint, Layer, Render, Streamed, Incoming } from "../core/types.ts";
import { isForeign } from "../middleware/origins.ts";
import { CLOSE, Connection, type Steps } from "./connection.ts";
import { lasting, PATIENCE_MS } from "./item-stream.ts";
import { linger } from "./linger.ts";

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** `ws` checks the same by RFC 6455, but only once the handler has begun. */
function badHeaderOf(request: Incoming): string | undefined {
  if (!/^[A-Za-z\d+/]{22}==$/.test(request.header("sec-websocket-key") ?? "")) return "Key";
  if (!/^(?:8|13)$/.test(request.header("sec-websocket-version") ?? "")) return "Version";
  const protocols =
    request
      .header("sec-websocket-protocol")
      ?.split(",")
      .map((name) => name.trim()) ?? [];
  const isList =
    protocols.every((name) => TOKEN.test(name)) && new Set(protocols).size === protocols.length;
  return isList ? undefined : "Protocol";
}

/** Comes before the guards, which may read a cookie that another site has made the browser send. */
export const upgradable: Layer = (exchange, next) => {
  const { request, context, host } = exchange;
  const refuse = (status: number, hint: string): ReturnType<Layer> =>
    Promise.resolve(exchange.refusal(failure(status, hint)));
  if (request.method !== "GET" || request.header("upgrade")?.toLowerCase() !== "websocket") {
    context.res.setHeader("upgrade", "websocket");
    return refuse(426, "This is a WebSocket");
  }
  if (!(request instanceof NodeRequest && IS_NODE))
    return refuse(501, "A WebSocket needs the server of Node");
  const bad = badHeaderOf(request);
  if (bad) {
    context.res.setHeader("sec-websocket-version", "13");
    return refuse(400, `Sec-WebSocket-${bad} is missing or malformed`);
  }
  return isForeign(request, host)
    ? refuse(403, "Cross-site request refused")
    : lasting(exchange, next);
};

class Upgrade implements Streamed {
  readonly length = undefined;
  readonly finished: Promise<boolean>;
  private readonly connection: Connection;
  private readonly exchange: Exchange;
  private finish: (whole: boolean) => void = () => undefined;

  constructor(connection: Connection, exchange: Exchange) {
    this.connection = connection;
    this.exchange = exchange;
    this.finished = new Promise((resolve) => (this.finish = resolve));
  }

  pipe({ req }: ServerResponse): void {
    const { request, context } = this.exchange;
    const { socket } = req;
    if (socket.destroyed) return this.cancel();
    socket.once("close", () => this.finish(true));
    // What comes now is not for the parser of HTTP.
    socket.removeAllListeners("data").removeAllListeners("end");
    const server = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      maxPayload: request.limits.body,
    });
    server.on("headers", (lines) => {
      for (const [name, values] of Object.entries(context.res.outgoing(undefined)))
        lines.push(...[values].flat().map((value) => `${name}: ${value}`));
    });
    server.handleUpgrade(req, socket, Buffer.alloc(0), (ws) => {
      ws.once("close", () => this.finish(true));
      this.connection.attach(ws);
    });
  }

  web(): never {
    throw new TypeError("A Response cannot hold a WebSocket");
  }

  cancel(): void {
    this.finish(false);
  }
}

/**
 * The handler starts before the upgrade, so that it can still refuse with a status. The upgrade
 * follows as soon as it uses its socket.
 */
export function websocket<Context>(
  handler: (context: Context) => unknown,
  steps: Steps,
): Pick<Endpoint, "handler" | "status" | "outcomes"> {
  const render: Render = async (_, status, exchange) => {
    const { context } = exchange;
    let use = (): void => undefined;
    const used = new Promise<void>((resolve) => (use = resolve));
    const socket = new Connection(exchange, steps, use);
    const running = (async () => await handler(Object.assign(context, { socket }) as Context))();
    await within(PATIENCE_MS, Promise.race([used, running]));
    const ended = running
      .then(async () => {
        await exchange.conclude?.(!socket.hasFailed);
        socket.close();
      })
      .catch(async (error: unknown) => {
        await exchange.conclude?.(false);
        socket.fail(error);
      });
    linger(exchange, ended, {
      leave: () => socket.close(CLOSE.goingAway, "The server is closing"),
    });
    return { status, contentType: undefined, body: new Upgrade(socket, exchange), isLive: true };
  };
  return { handler: () => undefined, status: 101, outcomes: { 101: { render } } };
}
