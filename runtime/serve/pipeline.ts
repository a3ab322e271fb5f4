import type { Logger } from "pino";
import type { Definition, Endpoint, Limits, Resource, Style } from "../endpoint.ts";
import type { Incoming } from "../request/incoming.ts";
import { percentDecode } from "../request/percent.ts";
import { Router } from "../request/router.ts";
import { failure } from "../response/failure.ts";
import { Exchange, type Host } from "./exchange.ts";

/** The way of every request through an app, whichever transport brought it. */
export class Pipeline implements Host {
  readonly log: Logger;
  readonly coerce: boolean;
  readonly limits: Limits;
  private readonly style: Style;
  private readonly router: Router<Endpoint | Resource>;

  constructor(definition: Definition, log: Logger) {
    this.log = log;
    this.coerce = definition.coerce;
    this.limits = definition.limits;
    this.style = definition.style;
    this.router = new Router(definition.routes);
  }

  /** Answers a request; or, given `next`, passes on one whose path is not ours. */
  handle(request: Incoming, next?: () => void): void {
    const { url } = request;
    const mark = url.indexOf("?");
    const path = mark < 0 ? url : url.slice(0, mark);
    const found = this.router.find(request.method, path, request.captures);
    if (!Array.isArray(found)) {
      const exchange = new Exchange(this, request, found.style);
      if ("handler" in found) exchange.run(found);
      else exchange.serve(found);
    } else if (found[0]) {
      const methods = found.flatMap(({ method }) =>
        method === "GET" ? ["GET", "HEAD"] : [method],
      );
      const allow = [...new Set(methods)].sort().join(", ");
      new Exchange(this, request, found[0].style).refuse(failure(405), allow);
    } else if (next) {
      next();
    } else {
      const readable = typeof percentDecode(path) === "string";
      const error = readable ? failure(404) : failure(400, "Path parameters error at: encoding");
      new Exchange(this, request, this.style).refuse(error);
    }
  }
}
