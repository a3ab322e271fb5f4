import { typeKey } from "../code/escape.ts";
import { EnvReference, type Setting, type Settings } from "../../spec/env-reference.ts";
import { unionOf } from "../code/types/type-text.ts";
import { fieldOf, isList, isMapping } from "../../model/settings.ts";

function mappingType(mappings: readonly Settings[]): string {
  const fields = [...new Set(mappings.flatMap((mapping) => Object.keys(mapping)))].map((name) => {
    const values = mappings.map((mapping) => fieldOf(mapping, name));
    return `readonly ${typeKey(name)}${values.includes(undefined) ? "?" : ""}: ${typeOfValues(values)};\n`;
  });
  return `{\n${fields.join("")}}`;
}

/** A type for what a key of the config holds in each mode, wide enough for other values of those kinds. */
export function typeOfValues(values: readonly (Setting | undefined)[]): string {
  const [lists, mappings] = [values.filter(isList), values.filter(isMapping)];
  const scalars = values.filter(
    (value) => value !== undefined && !isList(value) && !isMapping(value),
  );
  return unionOf([
    ...scalars.map((value) =>
      value instanceof EnvReference ? "string" : value === null ? "null" : typeof value,
    ),
    ...(lists.length > 0
      ? [`readonly (${lists.flat().length > 0 ? typeOfValues(lists.flat()) : "unknown"})[]`]
      : []),
    ...(mappings.length > 0 ? [mappingType(mappings)] : []),
  ]);
}
