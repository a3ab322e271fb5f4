// What a generated project tells the runtime, and how an optional feature joins an app.

import type { RequestListener, Server, ServerOptions } from "node:http";
import type { ListenOptions } from "node:net";
import type { Logger } from "pino";
import type { Endpoint, Layer, Limits, Resource, Style } from "./endpoint.ts";
import type { Driver } from "./serve/pipeline.ts";
import type { Underway } from "./serve/underway.ts";

export interface AppOptions<Services = object, Settings = object> {
  /** Beats `WHELK_ENV` and `NODE_ENV`. */
  readonly mode?: string;
  /** Take the place of services of these names. They are neither made nor closed. */
  readonly services?: Partial<Services>;
  /** Take the place of settings of these names. */
  readonly settings?: Partial<Settings>;
  /** Takes the place of the app's own logger. */
  readonly log?: Logger;
  /** The app answers below this path only, such as `/api`. */
  readonly prefix?: string;
}

/** In milliseconds. */
export interface Timeouts {
  readonly headers: number;
  readonly request: number;
  readonly keepAlive: number;
  readonly drain: number;
  readonly heartbeat?: number;
}

export interface LogSettings {
  readonly level: string;
  readonly file?: string;
  /** Further names whose values are not logged. */
  readonly secrets?: readonly string[];
}

/** The settings of one mode that every app has. */
export interface BaseConfig {
  readonly checksResponses: boolean;
  readonly host: string;
  readonly port: number;
  readonly baseUrl?: string;
  readonly limits: Limits;
  readonly timeouts: Timeouts;
  readonly log: LogSettings;
  readonly settings: object;
}

/** An app, as its requests and features see it. */
export interface Host {
  readonly mode: string;
  readonly config: BaseConfig;
  readonly options: AppOptions;
  readonly coerce: boolean;
  readonly style: Style;
  readonly log: Logger;
  readonly settings: object;
  readonly services: Record<string, unknown>;
  /** Each tells whether something that the app needs is in order. */
  readonly probes: (() => unknown)[];
  /** Each is called when the app starts to close. Streams and WebSockets add them. */
  readonly lingering: Set<() => void>;
  readonly underway: Underway;
  closing: boolean;
}

export interface Feature {
  /** Around every request, also one that has no route. */
  readonly layer?: Layer;
  /** Around every handler, once its input has passed. */
  readonly inner?: Layer;
  readonly routes?: readonly Resource[];
  /** Answers for paths that no route has. */
  readonly fallback?: (method: string, path: string) => Resource | undefined;
  /** Before the first request. */
  start?(): Promise<void>;
  /** After the last. */
  stop?(): Promise<void>;
  createServer?(options: ServerOptions, listener: RequestListener): Server;
  /** Where to listen, in place of a host and a port. */
  place?(): Promise<ListenOptions>;
  /** Runs the app in other processes. False if this is one of them. */
  supervise?(): boolean;
  /** Runs migrations in place of serving, and gives a line for each. */
  migrate?(task: string | undefined): Promise<string[]>;
}

export type FeatureMaker = (host: Host) => Feature;

export interface Definition {
  readonly mode: string;
  readonly config: BaseConfig;
  readonly routes: readonly Endpoint[];
  /** For requests that match no route. */
  readonly style: Style;
  readonly coerce: boolean;
  /** Outermost first. */
  readonly features: readonly (FeatureMaker | undefined)[];
  /** Present if anything has a layer. */
  readonly driver?: Driver;
}
