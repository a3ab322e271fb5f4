import type { Server, Socket } from "node:net";

/** An idle connection may outstay its time by two of these. */
const TICK_MS = 1000;

/** How long a connection may stay idle from `since`; 0 while a request is under way. */
interface Watch {
  limit: number;
  since: number | undefined;
  bytesRead: number;
}

/**
 * The open connections of a server. Node makes a timer after each answer and clears it at the
 * next request. One sweep over them all does the same job for less.
 */
export class Connections {
  private readonly watches = new Map<Socket, Watch>();

  constructor(server: Server, keepAlive: number, sweeps: boolean) {
    server.on("connection", (socket) => this.add(socket, sweeps));
    if (!sweeps) return;
    server.once("listening", () => {
      const timer = setInterval(
        () => this.sweep(),
        Math.min(TICK_MS, keepAlive / 4 || TICK_MS),
      ).unref();
      server.once("close", () => clearInterval(timer));
    });
  }

  get all(): Socket[] {
    return [...this.watches.keys()];
  }

  private add(socket: Socket, sweeps: boolean): void {
    const watch: Watch = { limit: 0, since: undefined, bytesRead: 0 };
    this.watches.set(
      socket.once("close", () => this.watches.delete(socket)),
      watch,
    );
    if (!sweeps) return;
    socket.setTimeout = (limit, callback) => {
      watch.limit = limit;
      watch.since = undefined;
      return callback ? socket.once("timeout", callback) : socket;
    };
  }

  private sweep(): void {
    const now = performance.now();
    for (const [socket, watch] of this.watches) {
      if (watch.limit === 0) continue;
      if (watch.since === undefined || watch.bytesRead !== socket.bytesRead) {
        watch.since = now;
        watch.bytesRead = socket.bytesRead;
      } else if (now - watch.since >= watch.limit) {
        watch.limit = 0;
        socket.emit("timeout");
      }
    }
  }
}
