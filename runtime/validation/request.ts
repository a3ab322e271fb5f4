// Validates the parameters and the body of a request, and puts them into its context.

import { attempt, type Awaitable } from "../core/async.ts";
import { refuse } from "../core/errors.ts";
import type { HttpResponse, Incoming, Scope, Wrap } from "../core/types.ts";
import {
  Check,
  describeFault,
  shortened,
  type Fault,
  type FieldError,
  type Part,
  type Step,
} from "./check.ts";

export type ParameterReader = (request: Incoming, check: Check) => unknown;

/** Reads and parses a body, and hands the value to `use`. No bytes give `undefined`. */
export type BodyReader = (
  scope: Scope,
  use: (value: unknown) => Awaitable<HttpResponse>,
) => Awaitable<HttpResponse>;

export interface BodySpec {
  readonly read: BodyReader;
  readonly check: Step;
  /** Its values come as text, and so always convert. */
  readonly isText?: true;
}

export interface Input {
  readonly params?: ParameterReader;
  readonly query?: ParameterReader;
  readonly headers?: ParameterReader;
  readonly cookies?: ParameterReader;
  readonly body?: BodySpec | ((request: Incoming) => BodySpec);
}

const PREFIXES: Readonly<Record<Part, string>> = {
  path: "Path parameters error at: ",
  query: "Query parameters error at: ",
  header: "Header parameters error at: ",
  cookie: "Cookie parameters error at: ",
  body: "Content error at: ",
};

export function messageOf(fault: Fault): string {
  return PREFIXES[fault.part] + describeFault(fault);
}

function fieldErrorOf({ part, path, word }: Fault): FieldError {
  const tokens = path.map((key) => shortened(`${key}`).replaceAll("~", "~0").replaceAll("/", "~1"));
  return { in: part, pointer: tokens.map((token) => `/${token}`).join(""), detail: word };
}

function readParameters(
  { params, query, headers, cookies }: Input,
  { context, request }: Scope,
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

export function validator(input: Input): Wrap {
  return (next, { style: { wrapper } }) => {
    function nextIfValid({ faults }: Check, scope: Scope): Awaitable<HttpResponse> {
      const first = faults[0];
      if (!first) return next(scope);
      const status = wrapper.invalidStatus ?? 400;
      return refuse({ status, message: messageOf(first), errors: faults.map(fieldErrorOf) }, scope);
    }

    function readBody(body: BodySpec, check: Check, scope: Scope): Awaitable<HttpResponse> {
      const use = (value: unknown): Awaitable<HttpResponse> => {
        check.part = "body";
        check.convert = scope.app.coerce || body.isText === true;
        scope.context.body = body.check(value, check, undefined);
        return nextIfValid(check, scope);
      };
      if (check.faults.length === 0) return body.read(scope, use);
      // What was wrong with the parameters comes before a body that cannot be read.
      return attempt(
        () => body.read(scope, use),
        scope,
        (refusal) => refusal,
        () => nextIfValid(check, scope),
      );
    }

    return (scope) => {
      const check = new Check("input", true, wrapper.maxFaults);
      const { body } = input;
      readParameters(input, scope, check);
      if (!body || check.stopped) return nextIfValid(check, scope);
      return readBody(typeof body === "function" ? body(scope.request) : body, check, scope);
    };
  };
}
