import { IncomingMessage } from "node:http";

/** Other runtimes have node:http too, but with other insides. */
export const IS_NODE = !("Bun" in globalThis || "Deno" in globalThis);

/** Takes a body chunk by chunk; then `null` at its end, or the error with which it broke off. */
export type Sink = (chunk: Buffer | Error | null) => void;

/**
 * A request of our own server, whose body can go from the parser to a sink with no stream between.
 * The stream is ended only for someone who reads it, since that takes several turns of the queue.
 */
export class DirectMessage extends IncomingMessage {
  sink: Sink | undefined = undefined;
  /** The message is over, nothing of it is left to read, and the stream has not been told. */
  #isSpent = false;

  override push(chunk: Buffer | null): boolean {
    const { sink } = this;
    if (chunk === null) {
      this.sink = undefined;
      this.#isSpent = this.readableFlowing === null && this.readableLength === 0;
      if (!this.#isSpent) super.push(null);
    } else if (!sink) {
      return super.push(chunk);
    }
    sink?.(chunk);
    return true;
  }

  override _read(size: number): void {
    if (!this.#isSpent) return super._read(size);
    this.#isSpent = false;
    super.push(null);
  }

  /** Node resumes each request after its answer, to be rid of what is unread. */
  override resume(): this {
    const isHeard =
      this.listenerCount("end") + this.listenerCount("close") + this.listenerCount("data") > 0;
    return this.#isSpent && !isHeard ? this : super.resume();
  }

  override destroy(error?: Error): this {
    const { sink } = this;
    this.sink = undefined;
    super.destroy(error);
    sink?.(error ?? new Error("The request was closed"));
    return this;
  }
}

/** Feeds a request's body to `sink`. */
export function pour(req: IncomingMessage, sink: Sink): void {
  if (req.destroyed) {
    sink(new Error("The request was closed"));
  } else if (req instanceof DirectMessage && req.readableLength === 0 && !req.complete) {
    req.sink = sink;
  } else {
    req.on("data", sink).on("end", () => sink(null));
    req.on("error", (error) => req.readableEnded || sink(error));
  }
}
