import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { essenceOf, isJson } from "../client/shape.ts";
import type { ClientOptions } from "../client/types.ts";
import { messageWithCauses } from "../core/errors.ts";
import type { App } from "../server/server.ts";
import { toJson } from "../validation/json-text.ts";
import { Checks, type TestAnswer } from "./checks.ts";
import { CookieJar } from "./jar.ts";

export type TestOptions<Auth> = Pick<ClientOptions<Auth>, "headers" | "auth" | "formats">;

export interface RawOptions {
  readonly headers?: RequestInit["headers"];
  /** Sent as JSON. */
  readonly json?: unknown;
  /** Sent as it is. */
  readonly body?: RequestInit["body"];
}

type Raw = (path: string, options?: RawOptions) => Checks;

export interface TestClient<Api, Services> extends Record<
  "get" | "post" | "put" | "patch" | "delete",
  Raw
> {
  /** Typed calls, as the generated client has them. */
  readonly api: Api;
  readonly cookies: CookieJar;
  readonly request: (method: string, path: string, options?: RawOptions) => Checks;
  readonly services: () => Promise<Services>;
  /** Closes the services. */
  readonly close: () => Promise<void>;
}

const ORIGIN = "http://localhost";

/** As the global `fetch` does, it leaves the headers as they came. */
async function unpacked(response: Response): Promise<Response> {
  const encoding = response.headers.get("content-encoding");
  if (!response.body || (encoding !== "gzip" && encoding !== "br")) return response;
  const unpack = encoding === "br" ? brotliDecompressSync : gunzipSync;
  return new Response(unpack(await response.arrayBuffer()), response);
}

async function answerOf(response: Response): Promise<TestAnswer> {
  const { status, headers } = response;
  const text = await response.text();
  const isParsed = text !== "" && isJson(essenceOf(headers.get("content-type")));
  return { status, headers, text, body: isParsed ? (JSON.parse(text) as unknown) : text };
}

export function buildTestClient<Api, Services, Auth>(
  app: App<Services>,
  createClient: (options: ClientOptions<Auth>) => Api,
  options: TestOptions<Auth> & { readonly prefix?: string },
): TestClient<Api, Services> {
  const cookies = new CookieJar();
  const send = (request: Request): Promise<Response> =>
    cookies.around(request, app.fetch).then(unpacked);

  async function sendRaw(
    method: string,
    path: string,
    { headers: own, json, body }: RawOptions,
  ): Promise<TestAnswer> {
    const headers = new Headers(
      typeof options.headers === "function" ? await options.headers() : options.headers,
    );
    if (json !== undefined) headers.set("content-type", "application/json");
    new Headers(own).forEach((value, name) => headers.set(name, value));
    const init = {
      method,
      headers,
      body: json === undefined ? (body ?? null) : toJson(json),
      duplex: "half" as const,
    };
    return answerOf(await send(new Request(ORIGIN + path.replace(/^\/?/, "/"), init)));
  }

  const request = (method: string, path: string, given: RawOptions = {}): Checks =>
    new Checks(sendRaw(method.toUpperCase(), path, given), `${method} ${path}`);
  const raw =
    (method: string): Raw =>
    (path, given) =>
      request(method, path, given);
  return {
    api: createClient({
      ...options,
      baseUrl: ORIGIN + (options.prefix ?? "").replace(/^\/?/, "/"),
      fetch: send,
    }),
    cookies,
    request,
    get: raw("GET"),
    post: raw("POST"),
    put: raw("PUT"),
    patch: raw("PATCH"),
    delete: raw("DELETE"),
    // Test runners show no causes.
    services: () =>
      app
        .services()
        .catch((cause: unknown) => Promise.reject(new Error(messageWithCauses(cause), { cause }))),
    close: app.close,
  };
}
