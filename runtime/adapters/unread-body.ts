// A socket that is closed while a body still arrives resets the connection, and the sender may
// never see our answer. So it is closed in stages, as in section 9.6 of RFC 9112.

import type { IncomingMessage } from "node:http";
import { Socket } from "node:net";

/** How long a body that nobody wants may keep arriving. */
const LINGER_MS = 5000;

function closeSoon(this: Socket): void {
  Socket.prototype.destroySoon.call(this);
}

/** For a request that is answered before it is complete. One that is not refused may still be read. */
export function outlastBody(req: IncomingMessage, isRefused: boolean): void {
  const { socket, headers } = req;
  if (headers["content-length"] === undefined && headers["transfer-encoding"] === undefined) return;
  let timer: NodeJS.Timeout | undefined;

  function discard(): void {
    timer ??= setTimeout(() => {
      if (!req.complete || socket.writableEnded) socket.destroy();
    }, LINGER_MS).unref();
    req.resume();
  }

  req.once("close", () => clearTimeout(timer));
  if (isRefused) discard();
  if (!(socket instanceof Socket)) return;

  // Node calls this after the last answer of a connection.
  socket.destroySoon = () => {
    socket.end();
    discard();
  };
  req.once("close", () => {
    socket.destroySoon = closeSoon;
    if (socket.writableEnded) socket.destroySoon();
  });
}
