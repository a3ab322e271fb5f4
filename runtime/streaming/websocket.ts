// A request for a WebSocket goes the way of any other, and is upgraded where its response would be sent.

import type { ServerResponse } from "node:http";
import { WebSocketServer } from "ws";
import { detachParser, IS_NODE } from "../adapters/node-internals.ts";
import { NodeRequest } from "../adapters/node.ts";
import { withTimeout } from "../core/async.ts";
import { failure, refuse } from "../core/errors.ts";
import type {
  Endpoint,
  HttpResponse,
  Incoming,
  Middleware,
  Scope,
  Serializer,
  StreamedBody,
} from "../core/types.ts";
import { isForeign } from "../middleware/origins.ts";
import { CLOSE, Connection, type Steps } from "./connection.ts";
import { FIRST_ITEM_MS } from "./item-stream.ts";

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

function refuseHandshake(scope: Scope): HttpResponse | undefined {
  const { request, headers, app } = scope;
  if (request.method !== "GET" || request.header("upgrade")?.toLowerCase() !== "websocket") {
    headers.put("upgrade", "websocket");
    return refuse(failure(426, "This is a WebSocket"), scope);
  }
  if (!(request instanceof NodeRequest && IS_NODE))
    return refuse(failure(501, "A WebSocket needs the server of Node"), scope);
  const bad = badHeaderOf(request);
  if (bad) {
    headers.put("sec-websocket-version", "13");
    return refuse(failure(400, `Sec-WebSocket-${bad} is missing or malformed`), scope);
  }
  if (isForeign(request, app)) return refuse(failure(403, "Cross-site request refused"), scope);
  return undefined;
}

/** Comes before the guards, which may read a cookie that another site has made the browser send. */
export const upgradable: Middleware = {
  wrapRequest: (next) => (scope) => refuseHandshake(scope) ?? next(scope),
};

class Upgrade implements StreamedBody {
  readonly length = undefined;
  readonly finished: Promise<boolean>;
  private readonly connection: Connection;
  private readonly scope: Scope;
  private finish: (whole: boolean) => void = () => undefined;

  constructor(connection: Connection, scope: Scope) {
    this.connection = connection;
    this.scope = scope;
    this.finished = new Promise((resolve) => (this.finish = resolve));
  }

  pipe({ req }: ServerResponse): void {
    const { request, headers } = this.scope;
    const { socket } = req;
    if (socket.destroyed) return this.cancel();
    socket.once("close", () => this.finish(true));
    detachParser(socket);
    const server = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      maxPayload: request.limits.body,
    });
    server.on("headers", (lines) => {
      for (const [name, values] of Object.entries(headers.outgoing(undefined)))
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
): Pick<Endpoint, "handler" | "status" | "responses"> {
  const serialize: Serializer = async (_, status, scope) => {
    const { context } = scope;
    let use = (): void => undefined;
    const used = new Promise<void>((resolve) => (use = resolve));
    const socket = new Connection(scope, steps, use);
    const running = (async () => await handler(Object.assign(context, { socket }) as Context))();
    await withTimeout(FIRST_ITEM_MS, Promise.race([used, running]));
    void running
      .then(async () => {
        await scope.settle(!socket.hasFailed);
        socket.close();
      })
      .catch(async (error: unknown) => {
        await scope.settle(false);
        socket.fail(error);
      });
    scope.onShutdown(() => socket.close(CLOSE.goingAway, "The server is closing"));
    return { status, contentType: undefined, body: new Upgrade(socket, scope), isLive: true };
  };
  return { handler: () => undefined, status: 101, responses: { 101: { serialize } } };
}
