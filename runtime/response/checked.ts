import { Check, type Step } from "../schema/check.ts";
import { wayTo } from "../schema/faults.ts";

/** The server was about to send something that its spec does not allow. */
export class ResponseError extends Error {
  override readonly name: string = "ResponseError";
}

export function outputCheck(convert: boolean): Check {
  return new Check("output", convert, 1);
}

/** Runs a step on output. `what` names the output in the error. */
export function checked<T>(step: Step<T>, value: unknown, check: Check, what: string): T {
  const result = step(value, check, undefined);
  const fault = check.faults[0];
  if (fault) throw new ResponseError(`${what} error at: ${wayTo(fault)}`);
  return result;
}
