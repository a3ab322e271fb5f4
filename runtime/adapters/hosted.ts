import { following, onAbort } from "../core/signals.ts";
import type { Host, Body, OutgoingHeaders } from "../core/types.ts";
import { FetchRequest } from "./fetch.ts";

/** A request through `app.fetch`. Its signal stands in for the connection that the app cannot see. */
export class HostedRequest extends FetchRequest {
  readonly #request: Request;
  readonly #host: Host;
  readonly #cut = (): void => this.#control().abort();
  #controller: AbortController | undefined;

  constructor(request: Request, host: Host, respond: (response: Response) => void) {
    super(request, host.config.limits);
    this.#request = request;
    this.#host = host;
    this.respond = respond;
    host.underway.cuts.add(this.#cut);
  }

  override readBytes(limit: number, done: (body: Buffer | Error | undefined) => void): void {
    let isDone = false;
    const finish: typeof done = (body) => {
      if (isDone) return;
      isDone = true;
      done(body);
    };
    onAbort(this.firstSignal(), () => finish(new Error("The body broke off")));
    super.readBytes(limit, finish);
  }

  override chunks(): AsyncIterable<Uint8Array> | Iterable<Uint8Array> {
    const pipe = new TransformStream<Uint8Array, Uint8Array>();
    return this.#request.body?.pipeThrough(pipe, { signal: this.firstSignal() }) ?? [];
  }

  override send(status: number, headers: OutgoingHeaders, body: Body): void {
    this.#host.underway.cuts.delete(this.#cut);
    super.send(status, headers, body);
    // It holds the response, which could then never be collected.
    this.respond = undefined;
    // A host whose client has left need not cancel the body.
    if (typeof body === "object" && "cancel" in body)
      onAbort(this.firstSignal(), () => body.cancel());
  }

  protected override firstSignal(): AbortSignal {
    return this.#control().signal;
  }

  #control(): AbortController {
    return (this.#controller ??= following(this.#request.signal));
  }
}
