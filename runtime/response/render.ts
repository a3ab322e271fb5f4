import type { Endpoint, Outcome, Style } from "../endpoint.ts";
import type { HeaderValues } from "../http-error.ts";
import { contents, Reply } from "../reply.ts";
import type { BaseContext, Failure } from "../types.ts";
import { checked, outputCheck, ResponseError } from "./checked.ts";
import { failure } from "./failure.ts";
import type { Head } from "./head.ts";

export interface Answer {
  readonly status: number;
  readonly contentType: string | undefined;
  readonly body: string | Uint8Array | undefined;
}

type Context = BaseContext & { readonly res: Head };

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
  context: Context,
  coerce: boolean,
): Answer {
  if (result instanceof Reply) {
    const { status, value, headers } = (result as Reply)[contents];
    context.res.setAll(headers);
    return render(status, value, endpoint, context, coerce);
  }
  if (endpoint.status === undefined) {
    throw new ResponseError("The handler returned a value, but the endpoint declares no response");
  }
  return render(endpoint.status, result, endpoint, context, coerce);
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
  context: Context,
  coerce: boolean,
): Answer {
  const { json, copy, headers, hint } = outcomeFor(status, endpoint);
  const { wrapper, encoder } = endpoint.style;
  if (headers) {
    const given = Object.fromEntries(context.res.values ?? []);
    context.res.setAll(
      checked(headers, given, outputCheck(true), "Response header") as HeaderValues,
    );
  }
  const wraps = status < 300;
  let body: string | Uint8Array | undefined;
  if (json) {
    const text = checked(json, value, outputCheck(coerce), "Response");
    body = wraps && text !== undefined ? wrapper.wrapJson?.(text) : text;
  } else if (copy) {
    const data = checked(copy, value, outputCheck(coerce), "Response");
    if (data !== undefined) body = encoder.encode(wraps ? wrapper.wrap(data, context, copy) : data);
  } else if (hint && (value === undefined || typeof value === "string")) {
    return renderFailure(failure(status, value), endpoint.style, context);
  } else if (value !== undefined && value !== null) {
    throw new ResponseError(`Response error at: ${hint ? "string" : "empty"}`);
  }
  if (status === 204 || status === 205 || status === 304) body = undefined;
  return { status, contentType: body === undefined ? undefined : encoder.contentType, body };
}
