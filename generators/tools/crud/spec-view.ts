// The schemas and parameters of a table's spec, in YAML's flow style.

import { yamlWord } from "../scaffold/config-entry.ts";
import { isFilter, isSecret, isSortable, type Column, type Kind, type Table } from "./table.ts";

type Keys = Record<string, string | number | boolean | null | readonly string[] | undefined>;

const TYPES: Readonly<Record<Kind, Keys>> = {
  string: { type: "string" },
  text: { type: "string" },
  email: { type: "string", format: "email" },
  uuid: { type: "string", format: "uuid" },
  integer: { type: "integer" },
  bigint: { type: "integer", bigint: true },
  number: { type: "number" },
  decimal: { type: "string", pattern: "^-?[0-9]+([.][0-9]+)?(e[+-]?[0-9]+)?$" },
  boolean: { type: "boolean" },
  date: { type: "string", format: "date" },
  datetime: { type: "string", format: "date-time" },
  json: { type: "any" },
};

/** The parameters that a list has beside its filters. */
const OWN_PARAMETERS = ["sort", "limit", "cursor", "q"];

function flow(keys: Keys): string {
  const text = (value: Keys[string]): string =>
    typeof value === "string"
      ? yamlWord(value)
      : Array.isArray(value)
        ? `[${value.map(text).join(", ")}]`
        : String(value);
  const given = Object.entries(keys).filter(([, value]) => value !== undefined);
  return given.length === 1
    ? text(given[0]?.[1])
    : `{ ${given.map(([key, value]) => `${key}: ${text(value)}`).join(", ")} }`;
}

function valueKeys({ kind, maxLength, bits, values }: Column): Keys {
  const range =
    bits === 16
      ? { minimum: -32768, maximum: 32767 }
      : bits === 32
        ? { format: "int32" }
        : bits === 64
          ? { format: "int64" }
          : {};
  return { ...TYPES[kind], ...range, maxLength, enum: values };
}

function fieldKeys(column: Column): Keys {
  const { nullable, made, default: fallback, kind } = column;
  const value = fallback
    ? "value" in fallback
      ? fallback.value
      : undefined
    : nullable && !made
      ? null
      : undefined;
  const [isHidden, isOptional] = [
    isSecret(column),
    fallback !== undefined && value === undefined && !made,
  ];
  return {
    ...valueKeys(column),
    nullable: (nullable && kind !== "json") || undefined,
    // A secret's default would stand in the OpenAPI document.
    ...(isOptional || (isHidden && fallback) ? { required: false } : { default: value }),
    readOnly: made ? true : undefined,
    writeOnly: isHidden || undefined,
  };
}

/** Each filter, by the name of its parameter. */
export function filtersOf(table: Table): { parameter: string; column: Column }[] {
  const taken = new Set([...OWN_PARAMETERS, ...table.columns.map(({ name }) => name)]);
  return table.columns
    .filter((column) => isFilter(column, table))
    .map((column) => {
      let parameter = column.name;
      if (OWN_PARAMETERS.includes(parameter))
        while (taken.has(parameter)) parameter = `by_${parameter}`;
      return { parameter, column };
    });
}

export interface SpecView {
  readonly fields: readonly string[];
  readonly filters: readonly string[];
  readonly sorts: string;
  readonly sort: string;
  readonly route: string;
  readonly path: string;
  readonly omit: string | false;
}

export function specView(table: Table): SpecView {
  const entry = (name: string, keys: Keys): string => `${yamlWord(name)}: ${flow(keys)}`;
  const sorts = table.columns
    .filter((column) => isSortable(column, table))
    .flatMap(({ name }) => [name, `-${name}`]);
  const givenKey = table.key.filter(({ made }) => !made).map(({ name }) => yamlWord(name));
  return {
    fields: table.columns
      .filter((column) => !(column.made && isSecret(column)))
      .map((column) => entry(column.name, fieldKeys(column))),
    filters: filtersOf(table).map(({ parameter, column }) =>
      entry(parameter, { ...valueKeys(column), required: false }),
    ),
    sorts: sorts.map(yamlWord).join(", "),
    sort: yamlWord(table.key[0]?.name ?? ""),
    route: table.key.map(({ name }) => `/:${name}`).join(""),
    path: `{ ${table.key.map((column) => entry(column.name, valueKeys(column))).join(", ")} }`,
    omit: givenKey.length > 0 && `[${givenKey.join(", ")}]`,
  };
}
