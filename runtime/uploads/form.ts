// The fields of a form, whichever way it is encoded.

import { contentError, HttpError } from "../core/errors.ts";
import type { Limits } from "../core/types.ts";
import { tooDeep } from "../http/body.ts";
import { jsonDecoder } from "../http/json-decoder.ts";
import { addDeep, BRACKETS, pairedObject, pathOf } from "../http/query-objects.ts";
import type { Decoded } from "../http/router.ts";
import { describeFault } from "../validation/check.ts";
import { bare, type Fields } from "../validation/objects.ts";

/** What reading must know of a declared field. */
export interface FieldShape {
  readonly name: string;
  /** Text stands for JSON: always, wherever it parses (`first`), or where it starts as a list or an object does. */
  readonly json?: "always" | "first" | "maybe";
  /** Its items stand in one value, with this between them. */
  readonly delimiter?: string;
  /** In a URL-encoded form, an escaped delimiter is text within an item. */
  readonly escapes?: true;
  /** Its items are the names and values of an object, in turn. */
  readonly paired?: true;
  /** It is an object, whose fields are these keys of the form. */
  readonly keys?: readonly string[];
  readonly file?: true;
  /** In bytes, for each of its files. */
  readonly maxSize?: number;
  /** How many files it may have. */
  readonly most?: number;
}

export class Form {
  readonly fields: Fields = bare();
  private readonly shapes: readonly FieldShape[];
  private readonly limits: Limits;

  constructor(shapes: readonly FieldShape[], limits: Limits) {
    this.shapes = shapes;
    this.limits = limits;
  }

  /** The declared field that a key fills: `tags`, `tags[]` or `tags[0]`. */
  shapeOf(key: string): FieldShape | undefined {
    const named = (wanted: string): FieldShape | undefined =>
      this.shapes.find(({ name }) => name === wanted);
    return named(key) ?? named(key.replace(/\[\d{0,9}\]$/, ""));
  }

  addFile({ name }: FieldShape, file: File): void {
    this.append(name, file);
  }

  addItems({ name, paired }: FieldShape, items: readonly Decoded[]): void {
    this.fields[name] = paired ? pairedObject(items) : [this.fields[name] ?? [], items].flat();
  }

  addText(key: string, text: Decoded): void {
    const shape = this.shapeOf(key);
    if (shape?.delimiter !== undefined && typeof text === "string")
      return this.addItems(shape, text === "" ? [] : text.split(shape.delimiter));
    const holder = this.shapes.find(({ keys }) => keys?.includes(key));
    if (holder) return addDeep(this.fields, [holder.name, key], text);
    // A browser sends an empty input too.
    if (text === "" && (shape?.file ?? shape?.json === "always")) return;
    const isJson =
      typeof text === "string" &&
      (shape?.json === "always" ||
        shape?.json === "first" ||
        (shape?.json === "maybe" && /^\s*[[{]/.test(text)));
    if (shape && isJson) this.append(shape.name, this.parsed(text, shape));
    else addDeep(this.fields, shape?.name === key ? [key] : this.path(key), text);
  }

  private append(name: string, value: unknown): void {
    const known = this.fields[name];
    if (Array.isArray(known)) known.push(value);
    else this.fields[name] = known === undefined ? value : [known, value];
  }

  private path(key: string): string[] {
    const start = key.indexOf("[");
    if (start < 1 || !BRACKETS.test(key.slice(start))) return [key];
    const path = [key.slice(0, start), ...pathOf(key.slice(start))];
    if (path.length > this.limits.depth) throw tooDeep(this.limits.depth);
    return path;
  }

  private parsed(text: string, { name, json }: FieldShape): unknown {
    try {
      return jsonDecoder.decode(Buffer.from(text), undefined, this.limits);
    } catch (error) {
      if (!(error instanceof HttpError && error.message.endsWith("JSON"))) throw error;
      if (json !== "always") return text;
      throw contentError(describeFault({ path: [name], word: "malformed JSON" }));
    }
  }
}
