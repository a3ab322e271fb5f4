import type { ServerResponse } from "node:http";
import type { Incoming } from "./request/incoming.ts";
import type { Check, Step } from "./schema/check.ts";
import type { Exchange } from "./serve/exchange.ts";
import type { BaseContext, Failure } from "./types.ts";
import type { UrlShape } from "./url.ts";

export interface Limits {
  /** Bytes of a request body, after inflating. */
  readonly body: number;
  readonly yamlBody: number;
  /** Levels of arrays and objects in a request body. */
  readonly depth: number;
  readonly queryKeys: number;
  /** Bytes of a request's head. */
  readonly headers: number;
  /** Parts of a multipart body. */
  readonly parts?: number;
}

export interface Encoder {
  readonly contentType: string;
  readonly encode: (value: unknown) => string | Uint8Array;
}

export interface Wrapper {
  /** How many faults of one request are worth finding. */
  readonly maxFaults: number;
  /** The status for a body of an unknown media type. */
  readonly unsupportedType: 400 | 415;
  /** For input that fails its schema. The default is 400. */
  readonly invalidStatus?: number;
  /** Takes the place of the resource's formatter for errors. */
  readonly errorEncoder?: Encoder;
  /** Wraps JSON text. A wrapper without it is never given any. */
  wrapJson?(json: string): string;
  wrap(value: unknown, context: BaseContext, copy: Step): unknown;
  fail(failure: Failure, context: BaseContext): unknown;
  readonly around?: Around;
}

/** Runs in place of a handler. `next` runs the handler. */
export type Around = (context: BaseContext, next: () => Promise<unknown>) => unknown;

/** How a resource's answers look on the wire. */
export interface Style {
  readonly wrapper: Wrapper;
  readonly encoder: Encoder;
}

/** A body that is sent as it comes about. */
export interface Streamed {
  /** In bytes, if it is known. */
  readonly length: number | undefined;
  /** Tells whether all of it was sent. */
  readonly finished: Promise<boolean>;
  pipe(res: ServerResponse): void;
  web(): ReadableStream<Uint8Array>;
  cancel(): void;
}

export type Body = string | Uint8Array | Streamed | undefined;

/** A response that is ready to be sent. Its other headers are in the context. */
export interface Answer {
  readonly status: number;
  readonly contentType: string | undefined;
  readonly body: Body;
  /** Its handler still runs, and whatever runs it calls the exchange's `conclude`. */
  readonly isLive?: true;
}

/** One step on the way to an answer. `next` takes the further steps, and rejects with what they throw. */
export type Layer = (exchange: Exchange, next: () => Promise<Answer>) => Promise<Answer>;

/** One declared status. With neither `json` nor `copy` it has no body, or the wrapper's. */
export interface Outcome {
  /** Checks the value while it writes it as JSON. */
  readonly json?: Step<string | undefined>;
  /** Checks the value while it copies it, for an encoder or a wrapper. */
  readonly copy?: Step;
  /** Takes the place of those two in a mode that does not check responses. */
  readonly filter?: Step;
  /** Checks the declared headers, given by lower-case name. */
  readonly headers?: Step;
  /** The value is a hint for the wrapper's error shape. */
  readonly hint?: true;
  /** Answers in a way of its own, as with a file. */
  readonly render?: Render;
}

export type Render = (
  value: unknown,
  status: number,
  exchange: Exchange,
) => Answer | Promise<Answer>;

export type ParameterReader = (request: Incoming, check: Check) => unknown;

/**
 * Reads and parses a body, then calls exactly one of the callbacks. No bytes give `undefined`.
 * `own` checks it in place of the endpoint's step. What came as text always converts.
 */
export type BodyReader = (
  exchange: Exchange,
  accept: (value: unknown, own?: Step, isText?: boolean) => void,
  refuse: (error: unknown) => void,
) => void;

export interface Route {
  readonly method: string;
  /** With placeholders in braces: `/todos/{id}`. */
  readonly path: string;
  readonly style: Style;
}

export interface Endpoint extends Route, UrlShape {
  readonly name: string;
  readonly limits?: Partial<Limits>;
  /** In milliseconds. It takes the place of the config's `timeouts.handler`. */
  readonly timeout?: number;
  /** Takes the place of the config's. */
  readonly rateLimit?: { readonly requests: number; readonly per: number } | false;
  /** Before any input is read. */
  readonly layers?: readonly Layer[];
  readonly params?: ParameterReader;
  readonly query?: ParameterReader;
  readonly headers?: ParameterReader;
  readonly cookies?: ParameterReader;
  readonly body?: { readonly read: BodyReader; readonly check: Step };
  readonly handler: (context: never) => unknown;
  /** The status of a plain returned value. */
  readonly status?: number;
  /** By status, by range (`4XX`) or `default`. */
  readonly outcomes: Readonly<Record<string, Outcome>>;
}

/** A route that Whelk answers itself. */
export interface Resource extends Route {
  /** It is a health check, which is neither logged, traced nor counted. */
  readonly quiet?: true;
  answer(exchange: Exchange): Promise<Answer>;
}
