import type { Encoder } from "../endpoint.ts";
import { toJson } from "../schema/json-text.ts";

export const jsonEncoder: Encoder = {
  contentType: "application/json; charset=utf-8",
  encode: toJson,
};
