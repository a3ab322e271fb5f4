// Tells the error that an endpoint declares from one that a proxy or an `HttpError` gives the same status.

import { isObject, own } from "../validation/objects.ts";
import { typeOf } from "./read.ts";
import { isJson, type Recognizer } from "./shape.ts";

/** As much of a schema as its TypeScript type says. A list is a union. */
export type Outline =
  | "any"
  | "string"
  | "number"
  | "bigint"
  | "boolean"
  | "null"
  | readonly Outline[]
  | { readonly values: readonly unknown[] }
  | { readonly items: Outline }
  | ObjectOutline;

interface ObjectOutline {
  readonly fields: Readonly<Record<string, Outline>>;
  readonly optional?: readonly string[];
  readonly rest?: Outline;
}

function fitsObject(value: unknown, { fields, optional, rest = "any" }: ObjectOutline): boolean {
  return (
    isObject(value) &&
    Object.entries(fields).every(([name, outline]) =>
      Object.hasOwn(value, name) ? fits(value[name], outline) : optional?.includes(name),
    ) &&
    Object.keys(value).every((name) => Object.hasOwn(fields, name) || fits(value[name], rest))
  );
}

function fits(value: unknown, outline: Outline): boolean {
  if (outline === "any") return true;
  if (outline === "null") return value === null;
  // Only JSON is told where its bigints are.
  if (outline === "bigint" && Number.isInteger(value)) return true;
  if (typeof outline === "string") return typeof value === outline;
  if ("fields" in outline) return fitsObject(value, outline);
  if ("items" in outline)
    return Array.isArray(value) && value.every((item) => fits(item, outline.items));
  if ("length" in outline) return outline.some((member) => fits(value, member));
  return outline.values.some(
    (one) => one === value || (typeof value === "bigint" && one === Number(value)),
  );
}

/** `outlines` are by media type, in which any JSON is `application/json`. */
export function declared(outlines: Readonly<Record<string, Outline>>): Recognizer {
  return (data, response) => {
    const type = typeOf(response);
    const outline = [
      type,
      isJson(type) ? "application/json" : type,
      type.replace(/\/.*/, "/*"),
      "*/*",
    ]
      .map((name) => own(outlines, name) as Outline | undefined)
      .find(Boolean);
    return outline !== undefined && fits(data, outline);
  };
}
