import type { Answer, Endpoint, Outcome, Style } from "../endpoint.ts";
import type { HeaderValues } from "../http-error.ts";
import { contents, Reply } from "../reply.ts";
import type { Context, Exchange } from "../serve/exchange.ts";
import type { Failure } from "../types.ts";
import { checked, outputCheck, ResponseError } from "./checked.ts";
import { failure } from "./failure.ts";

export function renderFailure(
  error: Failure,
  { wrapper, encoder }: Style,
  context: Context,
): Answer {
  const chosen = wrapper.errorEncoder ?? encoder;
  const body = chosen.encode(wrapper.fail(error, context));
  // A type that the handler set was meant for the handler's own body.
  context.res.values?.delete("content-type");
  return { status: error.status, contentType: chosen.contentType, body };
}

/** The answer for what a handler returned. Throws if the spec does not allow it. */
export function renderResult(
  result: unknown,
  endpoint: Endpoint,
  exchange: Exchange,
): Answer | Promise<Answer> {
  if (result instanceof Reply) {
    const { status, value, headers } = (result as Reply)[contents];
    exchange.context.res.setAll(headers);
    return render(status, value, endpoint, exchange);
  }
  if (endpoint.status === undefined) {
    throw new ResponseError("The handler returned a value, but the endpoint declares no response");
  }
  return render(endpoint.status, result, endpoint, exchange);
}

function outcomeFor(status: number, { outcomes }: Endpoint): Outcome {
  const exact = outcomes[status];
  if (exact) return exact;
  const valid = Number.isInteger(status) && status >= 200 && status <= 599;
  const range = outcomes[`${Math.floor(status / 100)}XX`];
  // `default` stands for errors, unless it has a schema of its own.
  const fallback = outcomes["default"]?.hint && status < 400 ? undefined : outcomes["default"];
  const outcome = valid ? (range ?? fallback) : undefined;
  if (!outcome) throw new ResponseError(`The endpoint declares no status ${status}`);
  return outcome;
}

function render(
  status: number,
  value: unknown,
  endpoint: Endpoint,
  exchange: Exchange,
): Answer | Promise<Answer> {
  const outcome = outcomeFor(status, endpoint);
  const { context, host } = exchange;
  if (outcome.headers && host.config.checksResponses) {
    const given = Object.fromEntries(context.res.values ?? []);
    const filled = checked(
      outcome.headers,
      given,
      outputCheck(true),
      "Response header",
    ) as HeaderValues;
    // Setting a cookie adds to those that are there.
    context.res.setAll("set-cookie" in given ? { ...filled, "set-cookie": undefined } : filled);
  }
  return outcome.render
    ? outcome.render(value, status, exchange)
    : renderData(outcome, value, status, exchange);
}

/** Writes a value with the resource's wrapper and formatter. */
export function renderData(
  outcome: Outcome,
  value: unknown,
  status: number,
  { context, host, style }: Pick<Exchange, "context" | "host" | "style">,
): Answer {
  const { wrapper, encoder } = style;
  const filter = host.config.checksResponses ? undefined : outcome.filter;
  const copy = filter ?? outcome.copy;
  const wraps = status < 300;
  let body: string | Uint8Array | undefined;
  if (outcome.json && !filter) {
    const text = checked(outcome.json, value, outputCheck(host.coerce), "Response");
    body = wraps && text !== undefined ? wrapper.wrapJson?.(text) : text;
  } else if (copy) {
    const data = checked(copy, value, outputCheck(host.coerce), "Response");
    if (data !== undefined) body = encoder.encode(wraps ? wrapper.wrap(data, context, copy) : data);
  } else if (outcome.hint && (value === undefined || typeof value === "string")) {
    return renderFailure(failure(status, value), style, context);
  } else if (value !== undefined && value !== null) {
    throw new ResponseError(`Response error at: ${outcome.hint ? "string" : "empty"}`);
  }
  if (status === 204 || status === 205 || status === 304) body = undefined;
  return { status, contentType: body === undefined ? undefined : encoder.contentType, body };
}
