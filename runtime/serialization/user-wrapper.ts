import type { Wrapper, UserWrapper } from "../core/types.ts";
import { type Step, checked, outputCheck } from "../validation/check.ts";

interface Shapes {
  readonly coerce: boolean;
  readonly invalidStatus: number;
  readonly success: Step;
  readonly clientError: Step;
  readonly serverError: Step;
}

/** Holds what a user's wrapper returns to the schemas that the config gives it. */
export function userWrapper(user: UserWrapper<unknown, unknown, unknown>, shapes: Shapes): Wrapper {
  return {
    maxFaults: 20,
    unsupportedType: 400,
    invalidStatus: shapes.invalidStatus,
    ...(user.around && { around: user.around.bind(user) }),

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
