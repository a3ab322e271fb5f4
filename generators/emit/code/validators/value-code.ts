import { templateText } from "../escape.ts";
import type { Module } from "../module.ts";

/**
 * What a generated function does with a value:
 * - `read` checks input and copies what is kept of it;
 * - `parse` does so for input that came as text, such as a query;
 * - `copy` checks output and copies it;
 * - `write` checks output as it writes it as JSON;
 * - `filter` only drops what output does not declare.
 */
export type Mode = "read" | "parse" | "copy" | "write" | "filter";

/**
 * How an expression becomes JSON text: `json` is that already, `bare` prints as it, `quoted` needs
 * only quotes, `string` needs escaping too, and `value` can be anything.
 */
export type JsonForm = "json" | "bare" | "quoted" | "string" | "value";

/** The code for one value: statements, and then an expression for what is kept. */
export interface ValueCode {
  readonly lines: readonly string[];
  readonly value: string;
  readonly form: JsonForm;
}

/** Where a value comes from. */
export interface ValueSource {
  readonly source: string;
  /** An expression for its key within its container. */
  readonly key: string;
  /** Words for the name of a variable. */
  readonly local: string;
  /** Words for the name of a function or a constant. */
  readonly hint: string;
}

/** The piece as JSON, for between backticks. */
export function fragmentOf(
  { value, form }: Pick<ValueCode, "value" | "form">,
  module: Module,
): string {
  if (form === "string")
    return `"\${${module.runtime("validation/json-text", "escapeJson")}(${value})}"`;
  if (form === "value") return `\${${module.runtime("validation/json-text", "toJson")}(${value})}`;
  return form === "quoted" ? `"\${${value}}"` : `\${${value}}`;
}

/** An expression for the piece as JSON. */
export function jsonOf(piece: ValueCode, module: Module): string {
  if (piece.form === "value")
    return `${module.runtime("validation/json-text", "toJson")}(${piece.value})`;
  return piece.form === "json" ? piece.value : `\`${fragmentOf(piece, module)}\``;
}

/** As `jsonOf`, without the quotes of a string. */
export function innerTextOf(piece: ValueCode, module: Module): string {
  if (piece.form === "string")
    return `${module.runtime("validation/json-text", "escapeJson")}(${piece.value})`;
  return `(${piece.form === "quoted" ? piece.value : jsonOf(piece, module)})`;
}

/** The start of a member of a JSON object, for between backticks. */
export function labelOf(name: string): string {
  return templateText(`${JSON.stringify(name)}:`);
}

export function block(lines: readonly string[]): string {
  const [only = ""] = lines;
  return lines.length === 1 && !only.startsWith("if ") ? only : `{\n${lines.join("\n")}\n}`;
}
