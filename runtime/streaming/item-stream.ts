// A response that is written item by item, as a handler yields them.

import { PassThrough } from "node:stream";
import type { Layer } from "../core/types.ts";
import { ResponseError } from "../validation/check.ts";
import { Stream } from "./stream.ts";
import { isAbort } from "../core/errors.ts";
import type { Exchange } from "../core/scope.ts";
import { within } from "../core/async.ts";
import { following } from "../core/signals.ts";
import { linger } from "./linger.ts";

/** So long the head of an answer waits, in case the handler fails before its first item. */
export const PATIENCE_MS = 250;

export const DEFAULT_HEARTBEAT_MS = 15_000;

/** Aborts the request's signal however the answer ends, so that a handler which waits can stop. */
export const lasting: Layer = (exchange, next) => {
  const { request } = exchange;
  const controller = following(request.signal);
  request.signal = controller.signal;
  exchange.defer(() => controller.abort());
  return next();
};

type Items = AsyncIterator<unknown> | Iterator<unknown>;

function iteratorOf(value: unknown): Items {
  if (typeof value === "object" && value !== null) {
    if (Symbol.asyncIterator in value)
      return (value as AsyncIterable<unknown>)[Symbol.asyncIterator]();
    if (Symbol.iterator in value) return (value as Iterable<unknown>)[Symbol.iterator]();
  }
  throw new ResponseError("The handler must be an async generator, or return something iterable");
}

export interface Format {
  /** Throws if the item breaks its schema. */
  text(item: unknown, index: number): string;
  /** The last words after a failure. Without them, the answer is cut off. */
  failed?(error: unknown): string;
  /** The last words of a server that closes. Without them, it waits for the end. */
  readonly farewell?: string;
}

export class Flow {
  readonly out = new PassThrough();
  /** Settles once the handler has ended, with its `finally`. */
  readonly ended: Promise<void>;
  private readonly exchange: Exchange;
  private readonly format: Format;
  private readonly begun: Promise<void>;
  private isSent = false;
  /** The handler has run to its end, and its client was not told otherwise. */
  private isWhole = false;

  constructor(value: unknown, status: number, exchange: Exchange, format: Format) {
    const items = iteratorOf(value);
    this.exchange = exchange;
    this.format = format;
    let settle: { resolve(): void; reject(error: unknown): void };
    this.begun = new Promise((resolve, reject) => (settle = { resolve, reject }));
    this.ended = this.pump(items, () => settle.resolve())
      .then(async () => {
        // The end of the stream tells the client that the commit has passed.
        await exchange.conclude?.(this.isWhole && status < 400);
        this.out.end();
      })
      .catch(async (error: unknown) => {
        await exchange.conclude?.(false);
        if (this.isSent) this.fail(error);
        else settle.reject(error);
      })
      .finally(() => settle.resolve());
    linger(exchange, this.ended, {
      leave: () => this.leave(),
      cut: () => this.out.destroy(),
    });
  }

  /** Rejects if the handler fails at once, when that can still be an answer of its own. */
  async body(): Promise<Stream> {
    const stream = new Stream(this.out, this.exchange);
    await within(PATIENCE_MS, this.begun);
    this.isSent = true;
    // nginx would hold the items back.
    this.exchange.context.res.setHeader("x-accel-buffering", "no");
    return stream;
  }

  /** A client that is behind is not waited for. */
  private leave(): void {
    const { out, format } = this;
    if (format.farewell === undefined || this.isWhole || !out.writable) return;
    const timer = setTimeout(() => out.destroy(), PATIENCE_MS);
    out.once("close", () => clearTimeout(timer)).end(format.farewell);
  }

  private async pump(items: Items, begin: () => void): Promise<void> {
    const { out } = this;
    try {
      for (let index = 0; out.writable; index++) {
        const next = await items.next();
        this.isWhole = next.done === true && !out.writableEnded;
        if (next.done || !out.writable) break;
        const hasRoom = out.write(this.format.text(next.value, index));
        // From here on, a failure comes after this item.
        this.isSent = true;
        begin();
        if (!hasRoom) await this.room();
      }
    } finally {
      await items.return?.();
    }
  }

  /** Other requests get their turn too, however quickly the client reads. */
  private room(): Promise<void> {
    const { out } = this;
    return new Promise((resolve) => {
      const go = (): void => {
        out.off("drain", go).off("close", go);
        setImmediate(resolve);
      };
      out.on("drain", go).on("close", go);
    });
  }

  private fail(error: unknown): void {
    const { out, exchange, format } = this;
    if (isAbort(error) && exchange.request.signal.aborted) return void out.destroy();
    exchange.report(error);
    if (!out.writable) return;
    if (format.failed) return void out.end(format.failed(error));
    // The items before the failure go out first.
    const cut = (): void =>
      void (out.readableLength > 0 && !out.destroyed ? setTimeout(cut, 10) : out.destroy());
    setImmediate(cut);
  }
}
