// JSON as prettier leaves it once each key has a line. Prettier itself would take seconds over a large document.

import type { util } from "prettier";
import * as standalone from "prettier/standalone";
import { toJson } from "../../../runtime/validation/json-text.ts";
import { PRINT_WIDTH } from "../../output.ts";
import { isJsonObject, isList, type Json, type JsonObject } from "../../spec/tree.ts";

/** The standalone build has these tools, but its types do not say so. */
const widthOf = (standalone as unknown as { util: typeof util }).util.getStringWidth;

function keysIn(object: JsonObject): string[] {
  return Object.keys(object).filter((key) => object[key] !== undefined);
}

/** A value on one line, unless it must have several. */
function flat(value: Json | undefined): string | undefined {
  if (isJsonObject(value)) return keysIn(value).length === 0 ? "{}" : undefined;
  if (!isList(value)) return toJson(value);
  const isTable = value.length > 1 && value.every((row) => isList(row) && row.length > 1);
  const items = value.map(flat);
  return isTable || items.includes(undefined) ? undefined : `[${items.join(", ")}]`;
}

/** Numbers fill each line. */
function filled(numbers: readonly Json[], indent: string): string[] {
  const lines: string[] = [];
  for (const [index, number] of numbers.entries()) {
    const [last, text] = [lines.at(-1), toJson(number)];
    const comma = index < numbers.length - 1 ? 1 : 0;
    if (last !== undefined && indent.length + last.length + 2 + text.length + comma <= PRINT_WIDTH)
      lines[lines.length - 1] = `${last}, ${text}`;
    else lines.push(text);
  }
  return lines;
}

/** A document and its variants share most of their parts, and may share a printer. */
export class JsonPrinter {
  /** A document repeats some of its parts many times. */
  private readonly printed = new Map<object, { indent: string; text: string }>();

  /** With a line for each key, so that a diff shows what changed. */
  expanded(value: Json): string {
    return `${this.value(value, "", "")}\n`;
  }

  oneLine(value: Json): string {
    return this.value(value, "", "").replace(/\n */g, "");
  }

  /** `beside` is what else stands on the line where the value starts and ends. */
  private value(value: Json | undefined, indent: string, beside: string): string {
    if (isJsonObject(value)) return this.object(value, indent);
    if (!isList(value)) return toJson(value);
    const line = flat(value);
    if (
      line !== undefined &&
      (value.length === 0 || widthOf(indent + beside + line) <= PRINT_WIDTH)
    )
      return line;
    const inner = `${indent}  `;
    const lines = value.every((item) => typeof item === "number" || typeof item === "bigint")
      ? filled(value, inner)
      : value.map((item, index) => this.value(item, inner, index < value.length - 1 ? "," : ""));
    return `[\n${inner}${lines.join(`,\n${inner}`)}\n${indent}]`;
  }

  private object(object: JsonObject, indent: string): string {
    const known = this.printed.get(object);
    if (known?.indent === indent) return known.text;
    const [keys, inner] = [keysIn(object), `${indent}  `];
    let text = "{";
    for (const [index, key] of keys.entries()) {
      const [label, comma] = [`${JSON.stringify(key)}: `, index < keys.length - 1 ? "," : ""];
      text += `\n${inner}${label}${this.value(object[key], inner, label + comma)}${comma}`;
    }
    text += keys.length > 0 ? `\n${indent}}` : "}";
    this.printed.set(object, { indent, text });
    return text;
  }
}
