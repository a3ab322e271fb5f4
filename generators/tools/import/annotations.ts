import { toJson } from "../../../runtime/validation/json-text.ts";
import { isJsonObject, isList, type Json } from "../../spec/tree.ts";
import {
  entriesOf,
  pointerTo,
  textAt,
  type Document,
  type DocumentNode,
  type Spec,
} from "./document.ts";
import { meantValue } from "./mistyped-values.ts";
import { keywordValues, type Union } from "./parts.ts";

/** A value, and where the document has it. */
export interface Literal {
  readonly value: Json;
  readonly pointer: string;
}

/** The first example of a schema, a parameter or a media type. */
export function exampleOf(holder: DocumentNode, document: Document): Literal | undefined {
  const { example, examples } = holder.value;
  const listed = isList(examples)
    ? examples.map((value, index) => ({ value, pointer: pointerTo(holder, "examples", index) }))
    : entriesOf(holder, "examples")
        .map(([, one]) => document.resolved(one))
        .map((one) => ({ value: one.value["value"], pointer: pointerTo(one, "value") }));
  const [first, second] = [
    { value: example, pointer: pointerTo(holder, "example") },
    ...listed,
  ].filter((one): one is Literal => one.value !== undefined);
  if (second)
    document.tally("not-imported", second.pointer, "A schema keeps only its first example.");
  return first;
}

/** What the members of a union say of their values, which an `enum` has no place for. */
export function legendOf({ members }: Union): string[] {
  return members.flatMap((member) => {
    const { const: only, enum: listed } = member.value;
    const about = [textAt(member, "title"), textAt(member, "description")]
      .filter(Boolean)
      .join(": ");
    const values = only === undefined ? listed : [only];
    return about !== "" && isList(values) && !values.some(isJsonObject)
      ? [`- ${values.map(toJson).join(", ")}: ${about}`]
      : [];
  });
}

/** The last part has the last word. `origins` is told where the default and the example stand. */
export function annotationsOf(
  parts: readonly DocumentNode[],
  types: readonly string[] | undefined,
  document: Document,
): { keys: Spec; origins: Record<string, string | undefined> } {
  const text = (key: string): string | undefined =>
    parts.map((part) => textAt(part, key)).findLast(Boolean);
  const flag = (key: string): true | undefined =>
    keywordValues(parts, key).includes(true) || undefined;
  const defaulted = parts.findLast(({ value }) => value["default"] !== undefined);
  const written = defaulted?.value["default"];
  const meant = written === undefined ? undefined : meantValue(written, types ?? []);
  if (defaulted && meant !== undefined)
    document.note(
      "read-otherwise",
      pointerTo(defaulted, "default"),
      `This default has the wrong type, and is taken to mean ${toJson(meant)}.`,
    );
  const example = parts.map((part) => exampleOf(part, document)).findLast(Boolean);
  return {
    keys: {
      default: meant ?? written,
      readOnly: flag("readOnly"),
      writeOnly: flag("writeOnly"),
      deprecated: flag("deprecated"),
      title: text("title"),
      description: text("description"),
      example: example?.value,
    },
    origins: { default: defaulted && pointerTo(defaulted, "default"), example: example?.pointer },
  };
}
