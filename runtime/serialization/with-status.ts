import type { Wrapper } from "../core/types.ts";

export const withStatus: Wrapper = {
  maxFaults: 1,
  unsupportedType: 400,
  wrapJson: (json) => `{"success":true,"data":${json}}`,
  wrap: (data) => ({ success: true, data }),
  fail: ({ message }) => ({ success: false, error: message }),
};
