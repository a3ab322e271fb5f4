// A response that is written item by item, as a handler yields them.

import { PassThrough } from "node:stream";
import { withTimeout } from "../core/async.ts";
import { isAbort } from "../core/errors.ts";
import type { Middleware, Scope } from "../core/types.ts";
import { ResponseError } from "../validation/check.ts";
import { Stream } from "./stream.ts";

/** So long the head of a response waits, in case the handler fails before its first item. */
export const FIRST_ITEM_MS = 250;

export const DEFAULT_HEARTBEAT_MS = 15_000;

/** Aborts the request's signal however the response ends, so that a handler which waits can stop. */
export const abortOnClose: Middleware = {
  wrapRequest: (next) => (scope) => {
    scope.onClose(() => scope.abort());
    return next(scope);
  },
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
  /** What ends the stream after a failure. Without it, the response is cut off. */
  failed?(error: unknown): string;
  /** What ends the stream when the server closes. Without it, the server waits for the end. */
  readonly onShutdown?: string;
}

export class ItemStream {
  readonly out = new PassThrough();
  /** Settles once the handler has ended, with its `finally`. */
  readonly ended: Promise<void>;
  private readonly scope: Scope;
  private readonly format: Format;
  private readonly begun: Promise<void>;
  private isSent = false;
  /** The handler has run to its end, and its client was not told otherwise. */
  private isWhole = false;

  constructor(value: unknown, status: number, scope: Scope, format: Format) {
    const items = iteratorOf(value);
    this.scope = scope;
    this.format = format;
    let start: { resolve(): void; reject(error: unknown): void };
    this.begun = new Promise((resolve, reject) => (start = { resolve, reject }));
    this.ended = this.pump(items, () => start.resolve())
      .then(async () => {
        // The end of the stream tells the client that the commit has passed.
        try {
          await scope.settle(this.isWhole && status < 400);
        } catch (error) {
          if (!this.isSent) scope.discardHandlerHeaders();
          throw error;
        }
        this.out.end();
      })
      .catch(async (error: unknown) => {
        await scope.settle(false);
        if (this.isSent) this.fail(error);
        else start.reject(error);
      })
      .finally(() => start.resolve());
    scope.onShutdown(() => this.endForShutdown());
  }

  /** Rejects if the handler fails at once, when that can still be a response of its own. */
  async body(): Promise<Stream> {
    const stream = new Stream(this.out, this.scope);
    await withTimeout(FIRST_ITEM_MS, this.begun);
    this.isSent = true;
    // nginx would hold the items back.
    this.scope.context.res.setHeader("x-accel-buffering", "no");
    return stream;
  }

  /** A client that is behind is not waited for. */
  private endForShutdown(): void {
    const { out, format } = this;
    if (format.onShutdown === undefined || this.isWhole || !out.writable) return;
    const timer = setTimeout(() => out.destroy(), FIRST_ITEM_MS);
    out.once("close", () => clearTimeout(timer)).end(format.onShutdown);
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
    const { out, scope, format } = this;
    if (isAbort(error) && scope.signal.aborted) return void out.destroy();
    scope.logError(error);
    if (!out.writable) return;
    if (format.failed) return void out.end(format.failed(error));
    // The items before the failure go out first.
    const cut = (): void =>
      void (out.readableLength > 0 && !out.destroyed ? setTimeout(cut, 10) : out.destroy());
    setImmediate(cut);
  }
}
