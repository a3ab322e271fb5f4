import type { Wrapper } from "../endpoint.ts";

export const simple: Wrapper = {
  maxFaults: 1,
  unsupportedType: 400,
  wrapJson: (json) => json,
  wrap: (value) => value,
  fail: ({ message }) => ({ error: message }),
};
