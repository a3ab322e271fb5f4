import type { BaseContext, Failure, Middleware, Wrapper } from "../core/types.ts";
import { wrapWith } from "../middleware/around.ts";
import { checked, outputCheck, type Step } from "../validation/check.ts";

/** A wrapper of the user's own. `response` is the checked value that stands for `$response`. */
export interface UserWrapper<Success, ClientError, ServerError, Context = BaseContext> {
  success(response: unknown, context: Context): Success;
  clientError(failure: Failure, context: Context): ClientError;
  serverError(failure: Failure, context: Context): ServerError;
  /** Runs in place of the handler. `next` runs the handler; return what it gives. */
  around?(context: Context, next: () => Promise<unknown>): unknown;
}

interface Shapes {
  readonly coerce: boolean;
  readonly invalidStatus: number;
  readonly success: Step;
  readonly clientError: Step;
  readonly serverError: Step;
}

/** Holds what a user's wrapper returns to the schemas that the config gives it. */
export function userWrapper(
  user: UserWrapper<unknown, unknown, unknown>,
  shapes: Shapes,
): Wrapper & Middleware {
  return {
    maxFaults: 20,
    unsupportedType: 400,
    invalidStatus: shapes.invalidStatus,
    ...(user.around && { wrapHandler: wrapWith(user.around.bind(user)) }),

    wrap(value, context, copy) {
      const check = outputCheck(shapes.coerce);
      check.response = copy;
      return checked(shapes.success, user.success(value, context), check, "Wrapper");
    },

    fail(failure, context) {
      const kind = failure.status < 500 ? "clientError" : "serverError";
      const value = user[kind](failure, context);
      return checked(shapes[kind], value, outputCheck(shapes.coerce), "Wrapper");
    },
  };
}
