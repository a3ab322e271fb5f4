import type { Incoming } from "./request/incoming.ts";
import type { Check, Step } from "./schema/check.ts";
import type { BaseContext, Failure } from "./types.ts";

export interface Limits {
  /** Bytes of a request body, after inflating. */
  readonly body: number;
  readonly yamlBody: number;
  /** Levels of arrays and objects in a request body. */
  readonly depth: number;
  readonly queryKeys: number;
}

export interface Encoder {
  readonly contentType: string;
  encode(value: unknown): string | Uint8Array;
}

export interface Wrapper {
  /** How many faults of one request are worth finding. */
  readonly maxFaults: number;
  /** The status for a body of an unknown media type. */
  readonly unsupportedType: 400 | 415;
  /** Takes the place of the resource's formatter for errors. */
  readonly errorEncoder?: Encoder;
  /** Wraps JSON text. A wrapper without it is never given any. */
  wrapJson?(json: string): string;
  wrap(value: unknown, context: BaseContext, copy: Step): unknown;
  fail(failure: Failure, context: BaseContext): unknown;
  readonly around?: (context: BaseContext, next: () => Promise<unknown>) => unknown;
}

/** How a resource's answers look on the wire. */
export interface Style {
  readonly wrapper: Wrapper;
  readonly encoder: Encoder;
}

/** One declared status. With neither `json` nor `copy` it has no body, or the wrapper's. */
export interface Outcome {
  /** Checks the value while it writes it as JSON. */
  readonly json?: Step<string | undefined>;
  /** Checks the value while it copies it, for an encoder or a wrapper. */
  readonly copy?: Step;
  /** Checks the declared headers, given by lower-case name. */
  readonly headers?: Step;
  /** The value is a hint for the wrapper's error shape. */
  readonly hint?: true;
}

export type ParameterReader = (request: Incoming, check: Check) => unknown;

/** Reads and parses a body, then calls exactly one of the callbacks. No bytes give `undefined`. */
export type BodyReader = (
  request: Incoming,
  style: Style,
  accept: (value: unknown) => void,
  refuse: (error: unknown) => void,
) => void;

export interface Route {
  readonly method: string;
  /** With placeholders in braces: `/todos/{id}`. */
  readonly path: string;
  readonly style: Style;
}

export interface Endpoint extends Route {
  readonly name: string;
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

/** A route that Whelk answers itself, with a body that never changes. */
export interface Resource extends Route {
  load(): Promise<{ contentType: string; body: string | Uint8Array }>;
}

/** Everything that a generated project tells the runtime. */
export interface Definition {
  readonly routes: readonly (Endpoint | Resource)[];
  /** For requests that match no route. */
  readonly style: Style;
  readonly coerce: boolean;
  readonly limits: Limits;
  readonly host: string;
  readonly port: number;
  readonly logLevel: string;
}
