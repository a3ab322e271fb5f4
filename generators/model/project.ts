// The model: a project with every name resolved and every default filled in.

import type { Limits } from "../../runtime/endpoint.ts";
import type { Place } from "../spec/problems.ts";
import type { Method } from "../spec/route.ts";
import type { Located } from "../spec/shapes.ts";
import type { JsonObject } from "../spec/tree.ts";
import type { NamedSchema, Property, Schema } from "./schema.ts";

export const LOCATIONS = ["path", "query", "header", "cookie"] as const;

export type Location = (typeof LOCATIONS)[number];

/** The key of each location in a handler's context. */
export const CONTEXT_KEYS = {
  path: "params",
  query: "query",
  header: "headers",
  cookie: "cookies",
} as const;

export interface Parameter extends Property {
  /** These two matter in a query only. */
  readonly style: "form" | "spaceDelimited" | "pipeDelimited" | "deepObject";
  readonly explode: boolean;
}

export interface Response {
  /** `404`, `4XX` or `default`. */
  readonly status: string;
  readonly description: string | undefined;
  /** `none` has no body; `wrapper` is an error in the wrapper's shape. */
  readonly body: Schema | "none" | "wrapper";
  readonly headers: readonly Property[];
}

export interface Endpoint {
  readonly name: string;
  /** `todos.read` */
  readonly key: string;
  readonly at: Place;
  readonly method: Method;
  /** The whole path, with placeholders in braces. */
  readonly path: string;
  readonly operationId: string;
  readonly summary: string | undefined;
  readonly description: string | undefined;
  readonly deprecated: boolean;
  /** The key of the endpoint whose handler serves this one: its own, unless it shares. */
  readonly handler: string;
  readonly parameters: Readonly<Record<Location, readonly Parameter[]>>;
  readonly request: Schema | undefined;
  /** The status of a plain returned value, if the endpoint has a `response`. */
  readonly status: number | undefined;
  readonly responses: readonly Response[];
}

export interface UserWrapper {
  readonly kind: "user";
  readonly name: string;
  readonly success: Schema;
  readonly clientError: Schema;
  readonly serverError: Schema;
}

export type Wrapper =
  UserWrapper | { readonly kind: "built-in"; readonly name: "Simple" | "WithStatus" | "Problem" };

export interface UserFormatter {
  readonly kind: "user";
  readonly name: string;
  readonly contentType: string;
  readonly options: JsonObject;
}

export type Formatter =
  | UserFormatter
  | { readonly kind: "built-in"; readonly name: "JSON" | "YAML"; readonly contentType: string };

export interface Style {
  readonly wrapper: Wrapper;
  readonly formatter: Formatter;
}

export interface Resource extends Style {
  /** `admin/users` */
  readonly key: string;
  readonly tag: string;
  readonly description: string | undefined;
  readonly requestFormats: readonly Formatter[];
  readonly endpoints: readonly Endpoint[];
}

export interface OpenapiSettings {
  readonly version: "3.0" | "3.1";
  readonly path: string | undefined;
  readonly formatter: Formatter;
  readonly info: JsonObject;
  readonly extra: JsonObject;
  readonly file: Located<string> | undefined;
  readonly transform: Located<string> | undefined;
}

export interface Project extends Style {
  readonly resources: readonly Resource[];
  readonly schemas: readonly NamedSchema[];
  /** The schemas on which each rule stands, by the rule's name. */
  readonly rules: ReadonlyMap<string, readonly Schema[]>;
  readonly wrappers: readonly UserWrapper[];
  readonly formatters: readonly UserFormatter[];
  readonly coerce: boolean;
  readonly checksResponses: boolean;
  readonly openapi: OpenapiSettings;
  readonly importExtension: "ts" | "js" | "none";
  readonly host: string;
  readonly port: number;
  readonly limits: Limits;
  readonly logLevel: string;
}

export function endpointsOf({ resources }: Project): Endpoint[] {
  return resources.flatMap(({ endpoints }) => endpoints);
}

export function bodiesOf({ responses }: Endpoint): Schema[] {
  return responses.flatMap(({ body }) => (typeof body === "string" ? [] : [body]));
}

/** The schemas of all that a request may hold. */
export function inputsOf({ parameters, request }: Endpoint): Schema[] {
  const schemas = LOCATIONS.flatMap((location) => parameters[location].map(({ schema }) => schema));
  return request ? [...schemas, request] : schemas;
}

/** The schemas of all that the project's responses may hold. */
export function outputsOf(project: Project): Schema[] {
  const endpoints = endpointsOf(project);
  return [
    ...endpoints.flatMap(bodiesOf),
    ...endpoints.flatMap(({ responses }) =>
      responses.flatMap(({ headers }) => headers.map(({ schema }) => schema)),
    ),
    ...project.wrappers.flatMap(({ success, clientError, serverError }) => [
      success,
      clientError,
      serverError,
    ]),
  ];
}
