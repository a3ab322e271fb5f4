import type { ServerResponse } from "node:http";
import type { Readable } from "node:stream";
import type { Scope, StreamedBody } from "../core/types.ts";

/** What was written still goes out, but the client sees that it is not the whole. */
function cutOff(res: ServerResponse): void {
  if (res.socket?.destroySoon) res.socket.destroySoon();
  else res.destroy();
}

/** Frees the source of a body that its caller neither reads nor cancels. */
const dropped = new FinalizationRegistry<Stream>((stream) => stream.cancel());

/** A body that is read no faster than its client takes it. A failure is logged, and cuts it off. */
export class Stream implements StreamedBody {
  readonly length: number | undefined;
  readonly finished: Promise<boolean>;
  private readonly source: Readable;
  /** It was cancelled before its end. */
  private isCut = false;

  constructor(source: Readable, scope: Scope, length?: number) {
    this.source = source;
    this.length = length;
    this.finished = new Promise((resolve) =>
      source.once("close", () => resolve(source.readableEnded)),
    );
    source.on("error", (error) => {
      if (!this.isCut) scope.logError(error);
    });
    // Another response may yet take the place of this one.
    scope.onClose(() => this.cancel());
  }

  cancel(): void {
    this.isCut ||= !this.source.readableEnded;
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
      start: (controller) => dropped.register(controller, this),
      pull: async (controller) => {
        const { done, value } = await chunks.next();
        if (this.isCut) throw new Error("The response was cut off");
        if (done) controller.close();
        else controller.enqueue(typeof value === "string" ? Buffer.from(value) : value);
      },
      cancel: () => this.cancel(),
    });
  }
}
