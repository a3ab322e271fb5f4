// What generated code tells a client of an endpoint.

import type { UrlParts, UrlShape } from "../http/url.ts";
import type { CallOptions, ClientOptions } from "./types.ts";

export type Formats = NonNullable<ClientOptions["formats"]>;

export type Reader = (response: Response, formats: Formats) => unknown;

export type Recognizer = (data: unknown, response: Response) => boolean;

export interface Writer {
  write(
    value: unknown,
    type: string,
    formats: Formats,
  ): { body: NonNullable<RequestInit["body"]>; type?: string };
  /** The value can be sent in no other way. */
  claims?(value: unknown): boolean;
}

/** How a credential travels. */
export type Scheme =
  | readonly [place: "basic"]
  | readonly [place: "token" | "header" | "query" | "cookie", name: string];

export interface CallShape extends UrlShape {
  readonly method: string;
  /** The parameters that have `style: json`. */
  readonly jsonHeaders?: readonly string[];
  readonly jsonCookies?: readonly string[];
  readonly guards?: readonly string[];
  /** Throws for parameters that cannot travel. */
  readonly check?: (input: Input) => void;
  /** By media type, the preferred one first. Default: JSON. */
  readonly sends?: Readonly<Record<string, Writer>>;
  readonly accept?: string;
  /** By status, range or `default`. Without it, the response is given as it is. */
  readonly reads?: Readonly<Record<string, Reader>>;
  /** By the same keys: whether an error's body is the declared one. `false` where none is declared. */
  readonly errors?: Readonly<Record<string, Recognizer | false>>;
}

export interface ApiShape {
  /** By the key of a resource, then by endpoint. */
  readonly resources: Readonly<Record<string, Readonly<Record<string, CallShape>>>>;
  readonly schemes?: Readonly<Record<string, Scheme>>;
  readonly formats?: Formats;
}

export interface Input extends UrlParts, CallOptions {
  readonly headers?: object;
  readonly cookies?: object;
  readonly body?: unknown;
  readonly accept?: string;
  readonly lastEventId?: string;
}

export function essenceOf(type: string | null): string {
  return type?.split(";")[0]?.trim().toLowerCase() ?? "";
}

export function isJson(essence: string): boolean {
  return /[/+]json$/.test(essence);
}

export function formatOf(essence: string, formats: Formats): Formats[string] {
  const format = Object.hasOwn(formats, essence) ? formats[essence] : undefined;
  if (!format)
    throw new TypeError(
      `The client has no entry in "formats" for ${essence || "a body with no type"}`,
    );
  return format;
}
