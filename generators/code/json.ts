import { toJson } from "../../runtime/schema/json-text.ts";
import { isJsonObject, isList, type Json } from "../spec/tree.ts";

/** JSON with a line for each key, which prettier then keeps, so that a diff shows what changed. */
export function expandedJson(value: Json | undefined): string {
  if (isList(value)) return `[${value.map(expandedJson).join(", ")}]`;
  if (!isJsonObject(value)) return toJson(value);
  const entries = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{\n${entries.map(([name, field]) => `${JSON.stringify(name)}: ${expandedJson(field)}`).join(",\n")}\n}`;
}
