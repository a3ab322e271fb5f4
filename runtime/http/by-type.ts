// Bodies of an endpoint that names its own media types.

import type { BodyReader } from "../core/types.ts";
import type { Step } from "../validation/check.ts";
import { bodyReader, mediaTypeOf, type Decoder } from "./body.ts";
import { isWithin, decodeText } from "./content-type.ts";

const unsupported = bodyReader([]);

/** Picks a reader by the request's type. `application/json` also stands for any `+json`. */
export function byType(
  readers: Readonly<Record<string, BodyReader>>,
  keepsBytes = false,
): BodyReader {
  // The narrowest range wins.
  const ranges = Object.entries(readers).sort(
    ([one], [other]) => one.split("*").length - other.split("*").length,
  );
  const otherwise = keepsBytes ? bodyReader([], true) : unsupported;
  return (exchange, accept, refuse) => {
    const { essence } = mediaTypeOf(exchange.request);
    const alias = essence.endsWith("+json")
      ? "application/json"
      : essence.replace(/^application\/(?:x-)?yaml$/, "text/yaml");
    const found = [essence, alias]
      .map((type) => ranges.find(([range]) => isWithin(type, range)))
      .find(Boolean);
    (found?.[1] ?? otherwise)(exchange, accept, refuse);
  };
}

/** Reads any type with one decoder, since `byType` has judged the type. */
export function decoded(decoder: Decoder, keepsBytes = false): BodyReader {
  return bodyReader([{ ...decoder, accepts: () => true }], keepsBytes);
}

/** For a type with a schema of its own, or one whose values are text. */
export function checkedBy(reader: BodyReader, step: Step, isText = false): BodyReader {
  return (exchange, accept, refuse) =>
    reader(exchange, (value) => accept(value, step, isText), refuse);
}

export const textDecoder: Decoder = { accepts: () => true, decode: decodeText };
