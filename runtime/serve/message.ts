import { IncomingMessage } from "node:http";

/** Other runtimes have node:http too, but with other insides. */
export const IS_NODE = !("Bun" in globalThis || "Deno" in globalThis);

/** Takes a body chunk by chunk; then `null` at its end, or the error with which it broke off. */
export type Sink = (chunk: Buffer | Error | null) => void;

/** A request of our own server, whose body can go from the parser to a sink with no stream between. */
export class DirectMessage extends IncomingMessage {
  sink: Sink | undefined = undefined;

  override push(chunk: Buffer | null): boolean {
    const { sink } = this;
    if (!sink) return super.push(chunk);
    if (chunk === null) {
      this.sink = undefined;
      super.push(null);
    }
    sink(chunk);
    return true;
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
