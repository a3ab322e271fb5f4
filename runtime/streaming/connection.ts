import type { RawData, WebSocket } from "ws";
import { HttpError, isAbort, phraseOf } from "../core/errors.ts";
import type { Scope } from "../core/types.ts";
import { jsonDecoder } from "../http/json-decoder.ts";
import { Check, checked, outputCheck, type Step } from "../validation/check.ts";
import { toJson } from "../validation/json-text.ts";
import { messageOf } from "../validation/request.ts";
import { DEFAULT_HEARTBEAT_MS } from "./item-stream.ts";

/** A WebSocket, as its handler has it. To iterate gives the checked messages, until it closes. */
export interface Socket<Received, Sent> extends AsyncIterable<Received> {
  /** Resolves once the message is on its way, or the socket has closed. It never rejects. */
  readonly send: (message: Sent) => Promise<void>;
  readonly close: (code?: number, reason?: string) => void;
}

export interface Steps {
  readonly receive?: Step;
  readonly send?: Step;
}

/** By RFC 6455, and IANA's registry for the last. */
export const CLOSE = {
  normal: 1000,
  goingAway: 1001,
  notText: 1003,
  malformed: 1007,
  refused: 1008,
  failed: 1011,
  tooSlow: 1013,
};

/** Past so many messages that the handler has not taken, no more are read. */
const MOST_WAITING = 16;

/** A client that leaves so many bytes unread is dropped. */
const MOST_UNSENT = 16 * 2 ** 20;

/** A close frame has room for 123 bytes. */
function fitted(reason: string): string {
  const { read } = new TextEncoder().encodeInto(reason, new Uint8Array(123));
  return reason.slice(0, read);
}

export class Connection implements Socket<unknown, unknown> {
  readonly #scope: Scope;
  readonly #steps: Steps;
  readonly #onUse: () => void;
  readonly #waiting: unknown[] = [];
  /** Gives nothing if the upgrade does not come about. */
  readonly #opened: Promise<WebSocket | undefined>;
  #open: (ws: WebSocket | undefined) => void = () => undefined;
  readonly #readers: (() => void)[] = [];
  #isAttached = false;
  #isClosed = false;
  #hasFailed = false;

  constructor(scope: Scope, steps: Steps, onUse: () => void) {
    this.#scope = scope;
    this.#steps = steps;
    this.#onUse = onUse;
    this.#opened = new Promise((resolve) => (this.#open = resolve));
    scope.onClose(() => {
      this.#hasFailed ||= !this.#isAttached;
      this.#open(undefined);
      this.#stop();
    });
  }

  get hasFailed(): boolean {
    return this.#hasFailed;
  }

  readonly send = async (message: unknown): Promise<void> => {
    const {
      send: step = (): never => {
        throw new TypeError('The WebSocket declares no "send"');
      },
    } = this.#steps;
    let text: string;
    try {
      text = toJson(checked(step, message, outputCheck(this.#scope.app.coerce), "Message"));
    } catch (error) {
      return this.fail(error);
    }
    this.#onUse();
    const ws = await this.#opened;
    if (!ws || ws.readyState !== ws.OPEN) return;
    if (ws.bufferedAmount > MOST_UNSENT) return this.close(CLOSE.tooSlow, "Too slow");
    // A write that succeeds at once must not keep the process from all else.
    await new Promise((resolve) => ws.send(text, () => setImmediate(resolve)));
  };

  readonly close = (code = CLOSE.normal, reason = ""): void => {
    this.#onUse();
    this.#stop();
    this.#opened
      .then((ws) => {
        ws?.resume();
        ws?.close(code, fitted(reason));
      })
      .catch((error: unknown) => this.fail(error));
  };

  async *[Symbol.asyncIterator](): AsyncGenerator<unknown, void> {
    this.#onUse();
    const ws = await this.#opened;
    while (this.#waiting.length > 0 || !this.#isClosed) {
      if (this.#waiting.length > 0) {
        yield this.#waiting.shift();
      } else {
        ws?.resume();
        await new Promise<void>((resolve) => this.#readers.push(resolve));
      }
    }
  }

  /** An `HttpError` closes with its status added to 4000, the range that is left to applications. */
  fail(error: unknown): void {
    this.#hasFailed = true;
    if (!(this.#isClosed && isAbort(error))) this.#scope.logError(error);
    if (error instanceof HttpError)
      this.close(4000 + error.status, error.hint ?? phraseOf(error.status));
    else this.close(CLOSE.failed, phraseOf(500));
  }

  attach(ws: WebSocket): void {
    let isAlive = true;
    const timer = setInterval(() => {
      // While nothing is read, no pong can be.
      if (!isAlive && !ws.isPaused) ws.terminate();
      isAlive = false;
      ws.ping();
    }, this.#scope.app.config.timeouts.heartbeat ?? DEFAULT_HEARTBEAT_MS);
    ws.on("pong", () => (isAlive = true));
    ws.on("close", () => clearInterval(timer));
    // It has already told the client what was wrong with its frame.
    ws.on("error", () => this.#stop());
    ws.on("message", (data, isBinary) => {
      isAlive = true;
      if (!this.#isClosed) this.#receive(data, isBinary);
      if (this.#waiting.length >= MOST_WAITING && !this.#isClosed) ws.pause();
    });
    this.#isAttached = true;
    this.#open(ws);
  }

  #receive(data: RawData, isBinary: boolean): void {
    const { app, request } = this.#scope;
    const { receive } = this.#steps;
    if (!receive) return this.close(CLOSE.refused, "This socket takes no messages");
    if (isBinary) return this.close(CLOSE.notText, "A message must be JSON text");
    let value: unknown;
    try {
      value = jsonDecoder.decode(data as Buffer, undefined, request.limits);
    } catch (error) {
      return this.close(CLOSE.malformed, (error as Error).message);
    }
    const check = new Check("input", app.coerce, 1);
    try {
      value = receive(value, check, undefined);
    } catch (error) {
      return this.fail(error);
    }
    const [fault] = check.faults;
    if (fault) return this.close(CLOSE.refused, messageOf(fault));
    this.#waiting.push(value);
    this.#wake();
  }

  #stop(): void {
    this.#isClosed = true;
    this.#wake();
  }

  #wake(): void {
    for (const reader of this.#readers.splice(0)) reader();
  }
}
