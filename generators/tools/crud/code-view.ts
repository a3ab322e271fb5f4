// The pieces of a table's handlers and tests.

import {
  literal,
  memberAccess,
  objectLiteral,
  stringLiteral,
  valueKey,
} from "../../emit/code/escape.ts";
import { filtersOf } from "./spec-view.ts";
import { isNeeded, isSecret, type Column, type Table } from "./table.ts";

const WRITERS = new Map([
  ["datetime", "asDate"],
  ["json", "asJson"],
  ["uuid", "asUuid"],
]);

/** `code` gives a value as the API has it. */
function stored({ kind }: Column, code: string): string {
  const writer = WRITERS.get(kind);
  return writer ? `${writer}(${code})` : code;
}

function rowOf(columns: readonly Column[]): string {
  const converted = columns.filter(({ kind, made }) => WRITERS.has(kind) && !made);
  const members = converted.map(
    (column) => `${valueKey(column.name)}: ${stored(column, `body${memberAccess(column.name)}`)}`,
  );
  return members.length === 0 ? "body" : objectLiteral(["...body", ...members]);
}

function isText({ kind, values }: Column): boolean {
  return /^(?:string|text|email)$/.test(kind) && !values;
}

export interface HandlerView {
  readonly keyNames: string;
  readonly where: string;
  readonly filter: string | false;
  readonly row: string;
  readonly changes: string;
  readonly mayBeEmpty: boolean;
  readonly searched: string;
}

export function handlerView(table: Table): HandlerView {
  const { columns, key } = table;
  const filters = filtersOf(table).map(
    ({ parameter, column }) =>
      `${valueKey(column.name)}: ${stored(column, `query${memberAccess(parameter)}`)}`,
  );
  return {
    keyNames: literal(key.map(({ name }) => name)),
    where: key
      .map(
        (column) =>
          `.where(${stringLiteral(column.name)}, "=", ${stored(column, `params.${column.name}`)})`,
      )
      .join(""),
    filter: filters.length > 0 && objectLiteral(filters),
    row: rowOf(columns),
    changes: rowOf(columns.filter((column) => !key.includes(column))),
    mayBeEmpty: !columns.some(isNeeded),
    searched: literal(searchedIn(table).map(({ name }) => name)),
  };
}

function searchedIn({ columns, key }: Table): readonly Column[] {
  const texts = columns.filter((column) => isText(column) && !isSecret(column));
  return texts.length > 0 ? texts : key;
}

/** The fields that a sample has. It leaves optional references out. */
export function sampledIn({ columns }: Table): Column[] {
  return columns.filter(({ made, references, nullable }) => !made && !(references && nullable));
}

/** A field as the key of an object literal, and as an access such as `.title`. */
interface FieldView {
  readonly key: string;
  readonly member: string;
}

export interface TestView {
  readonly params: string;
  readonly shown: readonly FieldView[];
  readonly secrets: readonly string[];
  readonly changed: FieldView | false;
  readonly filtered: FieldView | false;
  readonly descending: string;
  readonly isUnique: boolean;
  readonly searchedMember: string;
}

export function testView(table: Table): TestView {
  const sampled = sampledIn(table);
  const shown = sampled.filter((column) => !isSecret(column));
  const changed =
    shown.find((column) => !table.key.includes(column) && column.kind !== "boolean") ??
    shown.find((column) => !table.key.includes(column));
  const filter = filtersOf(table).find(
    ({ column }) => sampled.includes(column) && column.kind !== "boolean" && !column.values,
  );
  const fieldOf = ({ name }: Column): FieldView => ({
    key: valueKey(name),
    member: memberAccess(name),
  });
  return {
    params: objectLiteral(table.key.map(({ name }) => `${name}: row.${name}`)),
    shown: shown.map(fieldOf),
    secrets: table.columns.filter(isSecret).map(({ name }) => stringLiteral(name)),
    changed: changed !== undefined && fieldOf(changed),
    filtered: filter !== undefined && {
      key: valueKey(filter.parameter),
      member: memberAccess(filter.column.name),
    },
    descending: stringLiteral(`-${table.key[0]?.name}`),
    isUnique: [table.key.map(({ name }) => name), ...table.uniques].some((set) =>
      set.every((name) => sampled.some((column) => column.name === name)),
    ),
    searchedMember: memberAccess(
      searchedIn(table).find(({ made }) => made !== "computed")?.name ?? "",
    ),
  };
}
