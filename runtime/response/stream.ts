import type { ServerResponse } from "node:http";
import type { Readable } from "node:stream";
import type { Streamed } from "../endpoint.ts";
import type { Exchange } from "../serve/exchange.ts";

/** What was written still goes out, but the client sees that it is not the whole. */
function cutOff(res: ServerResponse): void {
  if (res.socket?.destroySoon) res.socket.destroySoon();
  else res.destroy();
}

/** A body that is read no faster than its client takes it. A failure is logged, and cuts it off. */
export class Stream implements Streamed {
  readonly length: number | undefined;
  readonly finished: Promise<boolean>;
  private readonly source: Readable;
  private isCancelled = false;

  constructor(source: Readable, exchange: Exchange, length?: number) {
    this.source = source;
    this.length = length;
    this.finished = new Promise((resolve) =>
      source.once("close", () => resolve(source.readableEnded)),
    );
    source.on("error", (error) => {
      if (!this.isCancelled) exchange.report(error);
    });
    // Another answer may yet take the place of this one.
    exchange.defer(() => this.cancel());
  }

  cancel(): void {
    this.isCancelled = true;
    this.source.destroy();
  }

  pipe(res: ServerResponse): void {
    if (res.destroyed) this.cancel();
    res.once("close", () => this.cancel());
    void this.finished.then((whole) => whole || cutOff(res));
    if (this.length === undefined) res.flushHeaders();
    this.source.pipe(res);
  }

  web(): ReadableStream<Uint8Array> {
    const chunks = this.source[Symbol.asyncIterator]() as AsyncIterator<
      string | Uint8Array,
      undefined
    >;
    return new ReadableStream({
      async pull(controller) {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(typeof value === "string" ? Buffer.from(value) : value);
      },
      cancel: () => this.cancel(),
    });
  }
}
