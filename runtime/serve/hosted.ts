import type { Host } from "../definition.ts";
import type { Body } from "../endpoint.ts";
import type { OutgoingHeaders } from "../request/incoming.ts";
import { FetchRequest } from "./fetch.ts";

function onAbort(signal: AbortSignal, react: () => void): void {
  if (signal.aborted) react();
  else signal.addEventListener("abort", react);
}

/** A request through `app.fetch`. Its signal stands in for the connection that the app cannot see. */
export class HostedRequest extends FetchRequest {
  readonly #host: Host;
  #cut: (() => void) | undefined;
  #isAnswered = false;

  constructor(request: Request, host: Host, respond: (response: Response) => void) {
    super(request, host.config.limits);
    this.#host = host;
    this.respond = respond;
  }

  override send(status: number, headers: OutgoingHeaders, body: Body): void {
    this.#isAnswered = true;
    if (this.#cut) this.#host.underway.cuts.delete(this.#cut);
    super.send(status, headers, body);
    // A host whose client has left need not cancel the body.
    if (typeof body === "object" && "cancel" in body)
      onAbort(super.firstSignal(), () => body.cancel());
  }

  protected override firstSignal(): AbortSignal {
    const [given, controller] = [super.firstSignal(), new AbortController()];
    if (this.#isAnswered) return given;
    onAbort(given, () => controller.abort(given.reason));
    this.#host.underway.cuts.add((this.#cut = () => controller.abort()));
    return controller.signal;
  }
}
