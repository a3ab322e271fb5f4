import type { Logger } from "pino";
import type { Endpoint, Resource, Style } from "../endpoint.ts";
import { HttpError } from "../http-error.ts";
import type { Incoming } from "../request/incoming.ts";
import { failure } from "../response/failure.ts";
import { Head } from "../response/head.ts";
import { jsonEncoder } from "../response/json-encoder.ts";
import { renderFailure, renderResult, type Answer } from "../response/render.ts";
import { simple } from "../response/simple.ts";
import { Check } from "../schema/check.ts";
import { fieldErrorOf, messageOf } from "../schema/faults.ts";
import type { BaseContext, Failure } from "../types.ts";

interface Context extends BaseContext {
  readonly res: Head;
  params: unknown;
  query: unknown;
  headers: unknown;
  cookies: unknown;
  body: unknown;
}

/** What an exchange needs of its app. */
export interface Host {
  readonly log: Logger;
  readonly coerce: boolean;
}

const NO_PARAMETERS = Object.freeze({});

/** For when a user's wrapper or formatter cannot write an error. */
const LAST_RESORT: Style = { wrapper: simple, encoder: jsonEncoder };

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}

/**
 * One request, from its route to its answer. It stays synchronous until a body or a handler makes
 * it wait. No public method throws, and each ends in exactly one answer.
 */
export class Exchange {
  private readonly host: Host;
  private readonly request: Incoming;
  private readonly style: Style;
  private readonly context: Context;
  private endpoint: Endpoint | undefined;

  constructor(host: Host, request: Incoming, style: Style) {
    this.host = host;
    this.request = request;
    this.style = style;
    this.context = {
      params: NO_PARAMETERS,
      query: NO_PARAMETERS,
      headers: NO_PARAMETERS,
      cookies: NO_PARAMETERS,
      body: undefined,
      req: request,
      res: new Head(),
      log: host.log,
    };
  }

  run(endpoint: Endpoint): void {
    this.endpoint = endpoint;
    const check = new Check("input", true, this.style.wrapper.maxFaults);
    try {
      this.readParameters(endpoint, check);
    } catch (error) {
      this.fail(error);
      return;
    }
    if (endpoint.body && !check.stopped) this.readBody(endpoint, endpoint.body, check);
    else this.call(endpoint, check);
  }

  serve(resource: Resource): void {
    resource.load().then(
      (loaded) => this.send({ status: 200, ...loaded }),
      (error: unknown) => this.fail(error),
    );
  }

  refuse(error: Failure, allow?: string): void {
    if (allow) this.context.res.setHeader("allow", allow);
    let answer: Answer;
    try {
      answer = renderFailure(error, this.style, this.context);
    } catch (broken) {
      this.report(broken);
      const status = broken instanceof HttpError ? broken.status : 500;
      answer = renderFailure(failure(status), LAST_RESORT, this.context);
    }
    this.send(answer);
  }

  private readParameters({ params, query, headers, cookies }: Endpoint, check: Check): void {
    const { context, request } = this;
    if (params) {
      check.part = "path";
      context.params = params(request, check);
    }
    if (query && !check.stopped) {
      check.part = "query";
      context.query = query(request, check);
    }
    if (headers && !check.stopped) {
      check.part = "header";
      context.headers = headers(request, check);
    }
    if (cookies && !check.stopped) {
      check.part = "cookie";
      context.cookies = cookies(request, check);
    }
  }

  private readBody(endpoint: Endpoint, body: NonNullable<Endpoint["body"]>, check: Check): void {
    const refuse = (error: unknown): void => {
      if (check.faults.length > 0) this.call(endpoint, check);
      else this.fail(error);
    };
    const accept = (value: unknown): void => {
      check.part = "body";
      check.convert = this.host.coerce;
      try {
        this.context.body = body.check(value, check, undefined);
      } catch (error) {
        this.fail(error);
        return;
      }
      this.call(endpoint, check);
    };
    body.read(this.request, this.style, accept, refuse);
  }

  /** Runs the handler, if the input has passed. */
  private call(endpoint: Endpoint, { faults }: Check): void {
    const [first] = faults;
    if (first) {
      this.refuse({ status: 400, message: messageOf(first), errors: faults.map(fieldErrorOf) });
      return;
    }
    const context = this.context as never;
    const { handler } = endpoint;
    const { around } = this.style.wrapper;
    let result: unknown;
    try {
      result = around ? around(context, async () => await handler(context)) : handler(context);
      if (isThenable(result)) {
        Promise.resolve(result).then(
          (value) => this.finish(endpoint, value),
          (error: unknown) => this.fail(error),
        );
        return;
      }
    } catch (error) {
      this.fail(error);
      return;
    }
    this.finish(endpoint, result);
  }

  private finish(endpoint: Endpoint, result: unknown): void {
    let answer: Answer;
    try {
      answer = renderResult(result, endpoint, this.context, this.host.coerce);
    } catch (error) {
      this.fail(error);
      return;
    }
    this.send(answer);
  }

  private fail(error: unknown): void {
    const { res } = this.context;
    if (!(error instanceof HttpError)) {
      // Cookies and cache headers were meant for an answer that did not come about.
      res.values = undefined;
      this.report(error);
      this.refuse(failure(500));
      return;
    }
    try {
      res.setAll(error.headers);
    } catch (badHeader) {
      this.fail(badHeader);
      return;
    }
    const hasCause = error.status >= 500 && error.cause !== undefined;
    if (error.hint === undefined || hasCause) this.report(error);
    this.refuse(failure(error.status, error.hint));
  }

  /** The log names the endpoint, not the URL, which may hold a secret. */
  private report(err: unknown): void {
    const level = err instanceof HttpError && err.status < 500 ? "warn" : "error";
    const endpoint = this.endpoint?.name;
    const cause = err instanceof Error ? err.message : "a value that is not an Error was thrown";
    this.host.log[level]({ endpoint, err }, "%s failed: %s", endpoint ?? "A request", cause);
  }

  private send({ status, contentType, body }: Answer): void {
    this.request.send(status, this.context.res.outgoing(contentType), body);
  }
}
