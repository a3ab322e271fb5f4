import type { Logger } from "pino";
import type { UrlParts } from "../http/url.ts";
import { readInput, type Receiver } from "../validation/request.ts";
import { answerWithin } from "./arounds.ts";
import { HttpError, type HeaderValue, failure, isAbort } from "./errors.ts";
import { Head, jsonEncoder, renderFailure, renderResult, simple } from "./response.ts";
import type {
  Host,
  Answer,
  Around,
  Endpoint,
  Style,
  Incoming,
  BaseContext,
  Failure,
} from "./types.ts";

export type UrlFor = (name: string, parts?: UrlParts) => string;

export interface Context extends BaseContext {
  readonly res: Head;
  readonly stash: object;
  readonly settings: object;
  readonly urlFor: UrlFor;
  params: unknown;
  query: unknown;
  headers: unknown;
  cookies: unknown;
  body: unknown;
  auth: object;
  services: object;
  log: Logger;
}

const NOTHING = Object.freeze({});

/** The status is the one that nginx logs. */
export const ABORTED = failure(499, "The request was aborted");

/** The errors that Whelk itself may send, always in the wrapper's shape. */
const OWN_STATUSES = [400, 401, 403, 406, 413, 415, 429, 500, 501, 503];

/** For when a user's wrapper or formatter cannot write an error. */
const LAST_RESORT: Style = { wrapper: simple, encoder: jsonEncoder };

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}

/**
 * One request, from its route to its answer. `run` takes it all the way, and stays synchronous
 * until a body or a handler makes it wait. Layers take the same steps one by one.
 */
export class Exchange implements Receiver {
  readonly host: Host;
  readonly request: Incoming;
  readonly style: Style;
  readonly context: Context;
  readonly endpoint: Endpoint | undefined;
  /** The methods that the path has, if the request's is not among them. */
  allowed: string | undefined;
  /** It is a health check. */
  quiet = false;
  /** Outermost first. */
  arounds: readonly Around[] | undefined;
  /** The headers that were set before the handler ran, which even a crash keeps. */
  standing: Map<string, HeaderValue> | undefined;
  /** Closes the request's services, if it has any. Only the first call counts, and it rejects only if `ok`. */
  declare conclude?: (ok: boolean) => Promise<void>;
  /** For a stream, settles once its handler has ended or is given up. */
  declare released?: Promise<void>;
  private deferred: (() => unknown)[] | undefined;
  private isOver = false;
  private readonly overruns: number;

  constructor(
    host: Host,
    request: Incoming,
    style: Style,
    endpoint: Endpoint | undefined,
    urlFor: UrlFor,
  ) {
    host.underway.add();
    this.overruns = host.underway.overruns;
    this.host = host;
    this.request = request;
    this.style = style;
    this.endpoint = endpoint;
    this.context = {
      params: NOTHING,
      query: NOTHING,
      headers: NOTHING,
      cookies: NOTHING,
      body: undefined,
      req: request,
      res: new Head(),
      stash: {},
      auth: NOTHING,
      services: host.services,
      settings: host.settings,
      log: host.log,
      urlFor,
    };
  }

  run(endpoint: Endpoint): void {
    readInput(this, endpoint, this);
  }

  passed(endpoint: Endpoint): void {
    let answer: Answer | Promise<Answer>;
    try {
      answer = this.answer(endpoint);
    } catch (error) {
      answer = this.answerFor(error);
    }
    if (answer instanceof Promise) this.sendLater(answer);
    else this.send(answer);
  }

  refused(error: Failure): void {
    this.send(this.refusal(error));
  }

  failed(error: unknown): void {
    this.send(this.answerFor(error));
  }

  /** Runs the handler, and renders what it gives. */
  answer(endpoint: Endpoint): Answer | Promise<Answer> {
    this.throwIfCut();
    const { around } = this.style.wrapper;
    const arounds = around ? [...(this.arounds ?? []), around] : this.arounds;
    if (arounds) return answerWithin(arounds, endpoint, this);
    const result = endpoint.handler(this.context as never);
    if (!isThenable(result)) return renderResult(result, endpoint, this);
    return Promise.resolve(result).then((value) => renderResult(value, endpoint, this));
  }

  /** A request that the app has closed without must neither begin its work nor succeed. */
  throwIfCut(): void {
    if (this.overruns === this.host.underway.overruns) return;
    this.dropHeaders();
    throw new HttpError(503, "The server has closed");
  }

  /** The answer that `next` gives, or the one for its error. */
  settle(next: () => Promise<Answer>): Promise<Answer> {
    return next().catch((error: unknown) => this.answerFor(error));
  }

  refusal(error: Failure): Answer {
    try {
      return renderFailure(error, this.style, this.context);
    } catch (broken) {
      this.report(broken);
      return renderFailure(
        failure(broken instanceof HttpError ? broken.status : 500),
        LAST_RESORT,
        this.context,
      );
    }
  }

  answerFor(error: unknown): Answer {
    const { res } = this.context;
    if (!(error instanceof HttpError)) {
      this.dropHeaders();
      if (isAbort(error) && this.request.signal.aborted) return this.refusal(ABORTED);
      this.report(error);
      return this.refusal(failure(500));
    }
    try {
      res.setAll(error.headers);
    } catch (badHeader) {
      return this.answerFor(badHeader);
    }
    if (error.hint === undefined || (error.status >= 500 && error.cause !== undefined))
      this.report(error);
    const declared = OWN_STATUSES.includes(error.status)
      ? undefined
      : this.endpoint?.outcomes[error.status];
    if (declared?.json ?? declared?.copy) {
      this.context.log.warn(
        "%s threw a %d, which has a schema of its own: return reply(%d, …) instead",
        this.endpoint?.name,
        error.status,
        error.status,
      );
    }
    return this.refusal(failure(error.status, error.hint));
  }

  /** The handler's cookies and cache headers were meant for an answer that did not come about. */
  dropHeaders(): void {
    this.context.res.values = this.standing && new Map(this.standing);
  }

  /** The log names the endpoint, not the URL, which may hold a secret. */
  report(err: unknown): void {
    const level = err instanceof HttpError && err.status < 500 ? "warn" : "error";
    const endpoint = this.endpoint?.name;
    const cause = err instanceof Error ? err.message : "a value that is not an Error was thrown";
    this.context.log[level]({ endpoint, err }, "%s failed: %s", endpoint ?? "A request", cause);
  }

  /** Runs `cleanUp` once the answer is out, whatever it was. */
  defer(cleanUp: () => unknown): void {
    (this.deferred ??= []).push(cleanUp);
    if (this.isOver) this.end();
  }

  sendLater(answer: Promise<Answer>): void {
    answer.then(
      (ready) => this.send(ready),
      (error: unknown) => this.failed(error),
    );
  }

  send({ status, contentType, body, isLive }: Answer): void {
    const { res, log } = this.context;
    try {
      this.request.send(status, res.outgoing(contentType), body);
    } catch (error) {
      this.report(error);
      body = undefined;
      this.request.send(500, {}, body);
    }
    if (isLive)
      res.tooLate = (what) =>
        log.warn("%s set %s after its stream had begun", this.endpoint?.name, what);
    if (typeof body === "object" && "finished" in body) void body.finished.then(() => this.end());
    else this.end();
    this.host.underway.remove();
  }

  private end(): void {
    this.isOver = true;
    if (!this.deferred) return;
    for (const cleanUp of this.deferred.splice(0).reverse()) {
      this.host.underway.add();
      void new Promise((resolve) => resolve(cleanUp()))
        .catch((error: unknown) => this.report(error))
        .then(() => this.host.underway.remove());
    }
  }
}
