import type { Exchange } from "../core/scope.ts";
import type { Endpoint, Failure } from "../core/types.ts";
import { Check, type Step } from "./check.ts";
import { fieldErrorOf, messageOf } from "./faults.ts";

/** Is told, once, how the reading of a request has ended. */
export interface Receiver {
  passed(endpoint: Endpoint): void;
  refused(failure: Failure): void;
  failed(error: unknown): void;
}

function readParameters(
  { context, request }: Exchange,
  { params, query, headers, cookies }: Endpoint,
  check: Check,
): void {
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

function conclude({ faults }: Check, endpoint: Endpoint, receiver: Receiver): void {
  const first = faults[0];
  if (first)
    receiver.refused({
      status: endpoint.style.wrapper.invalidStatus ?? 400,
      message: messageOf(first),
      errors: faults.map(fieldErrorOf),
    });
  else receiver.passed(endpoint);
}

function readBody(
  exchange: Exchange,
  endpoint: Endpoint,
  body: NonNullable<Endpoint["body"]>,
  check: Check,
  receiver: Receiver,
): void {
  const refuse = (error: unknown): void => {
    if (check.faults.length > 0) conclude(check, endpoint, receiver);
    else receiver.failed(error);
  };
  const accept = (value: unknown, own?: Step, isText = false): void => {
    check.part = "body";
    check.convert = exchange.host.coerce || isText;
    try {
      exchange.context.body = (own ?? body.check)(value, check, undefined);
    } catch (error) {
      receiver.failed(error);
      return;
    }
    conclude(check, endpoint, receiver);
  };
  body.read(exchange, accept, refuse);
}

/** Checks the parameters and the body, and puts them into the context. */
export function readInput(exchange: Exchange, endpoint: Endpoint, receiver: Receiver): void {
  const check = new Check("input", true, exchange.style.wrapper.maxFaults);
  try {
    readParameters(exchange, endpoint, check);
  } catch (error) {
    receiver.failed(error);
    return;
  }
  if (endpoint.body && !check.stopped) readBody(exchange, endpoint, endpoint.body, check, receiver);
  else conclude(check, endpoint, receiver);
}
