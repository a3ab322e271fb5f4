// What the rule for choosing a member asks of one union. Most unions need no more than the first
// member that fits; the others get the runtime's `OverlappingUnion`.

import type { HiddenRow } from "../../runtime/validation/hidden-fields.ts";
import { areDisjoint } from "./disjoint.ts";
import { PairVerdicts } from "./schema-pairs.ts";
import type { ObjectSchema, ResolvedSchema, Schema, UnionSchema, View } from "./schema.ts";
import {
  alternativesOf,
  childrenOf,
  isInView,
  propertiesIn,
  propertyOf,
  resolve,
} from "./usage.ts";

export interface HiddenFields {
  readonly table: readonly HiddenRow[];
  readonly start: readonly number[];
}

function cached<Key extends object, Value>(
  compute: (key: Key, view: View) => Value,
): (key: Key, view: View) => Value {
  const caches = { input: new WeakMap<Key, Value>(), output: new WeakMap<Key, Value>() };
  return (key, view) => {
    if (!caches[view].has(key)) caches[view].set(key, compute(key, view));
    return caches[view].get(key) as Value;
  };
}

/** Whether a schema, or any within it, passes `test`. */
export function holds(root: Schema, test: (schema: ResolvedSchema) => boolean): boolean {
  const reached = new Set([resolve(root)]);
  for (const schema of reached) {
    if (test(schema)) return true;
    for (const child of childrenOf(schema)) reached.add(resolve(child));
  }
  return false;
}

export function holdsNamedField(root: Schema): boolean {
  return holds(root, (schema) => schema.kind === "object" && schema.properties.length > 0);
}

/** Whether a later member may fit a value too, and keep a field that an earlier one drops. */
export const comparesMembers = cached(({ word, members }: UnionSchema, view): boolean => {
  if (word === "oneOf" && view === "input") return false;
  const containers = members.map((member) =>
    alternativesOf(member).filter(({ kind }) => /^(?:object|array|any|response)$/.test(kind)),
  );
  const overlap = (one: ResolvedSchema, other: ResolvedSchema): boolean =>
    !areDisjoint({ ...one, nullable: false }, other, view);
  return containers.some(
    (later, index) =>
      later.some(holdsNamedField) &&
      containers
        .slice(0, index)
        .some((earlier) => earlier.some((one) => later.some((other) => overlap(one, other)))),
  );
});

function hiddenNamesOf(schema: ResolvedSchema, view: View): string[] {
  if (schema.kind !== "object") return [];
  return schema.properties.filter((one) => !isInView(one.schema, view)).map(({ name }) => name);
}

const holdsHidden = cached((root: ResolvedSchema, view) =>
  holds(root, (schema) => hiddenNamesOf(schema, view).length > 0),
);

/** The schemas that a value itself is checked against. A lax array hands a lone value to its items. */
function takersOf(schema: Schema): ResolvedSchema[] {
  return alternativesOf(schema).flatMap((one) =>
    one.kind === "array" && one.lax ? [one, ...takersOf(one.items)] : [one],
  );
}

function fieldIn(object: ObjectSchema, name: string): Schema | undefined {
  return propertyOf(object, name)?.schema ?? object.rest;
}

/** Whether `keeper` drops, at any depth, each field that `hider` hides. `merges` says that a name is no excuse. */
function dropsHidden(
  hider: Schema,
  keeper: Schema,
  view: View,
  merges: boolean,
  verdicts: PairVerdicts,
): boolean {
  const drops = (one: Schema | undefined, other: Schema | undefined): boolean =>
    !one || !other || dropsHidden(one, other, view, merges, verdicts);
  const test = (one: ResolvedSchema, other: ResolvedSchema): boolean => {
    if (other.kind === "any" || other.kind === "response") return false;
    if (one.kind === "array" && other.kind === "array") return drops(one.items, other.items);
    if (one.kind !== "object" || other.kind !== "object") return true;
    const keeps = (name: string): boolean => {
      const field = propertyOf(other, name)?.schema;
      return field ? merges && isInView(field, view) : other.rest !== undefined;
    };
    return (
      !hiddenNamesOf(one, view).some(keeps) &&
      drops(one.rest, other.rest) &&
      [...one.properties, ...propertiesIn(other, view)].every(({ name }) =>
        drops(fieldIn(one, name), fieldIn(other, name)),
      )
    );
  };
  const keepers = takersOf(keeper);
  return takersOf(hider)
    .filter((one) => holdsHidden(one, view))
    .every((one) =>
      keepers.every(
        (other) => (one === other && !merges) || verdicts.of(one, other, () => test(one, other)),
      ),
    );
}

function tableOf(hiders: readonly Schema[], view: View): HiddenFields {
  const numbers = new Map<ResolvedSchema, number>();
  const numbersOf = (schema: Schema): number[] =>
    takersOf(schema)
      .filter((one) => holdsHidden(one, view))
      .map((one) => numbers.get(one) ?? numbers.set(one, numbers.size).size - 1);
  const start = [...new Set(hiders.flatMap(numbersOf))];
  const table: HiddenRow[] = [];
  for (const schema of numbers.keys()) {
    if (schema.kind === "array") table.push({ items: numbersOf(schema.items) });
    if (schema.kind !== "object") continue;
    const names = hiddenNamesOf(schema, view);
    const rest = schema.rest ? numbersOf(schema.rest) : [];
    // A declared field is no part of the rest.
    const fields = schema.properties
      .map(({ name, schema: field }) => [name, numbersOf(field)] as const)
      .filter(([, within]) => within.length + rest.length > 0);
    table.push({
      ...(names.length > 0 && { names }),
      ...(fields.length > 0 && { fields: Object.fromEntries(fields) }),
      ...(rest.length > 0 && { rest }),
    });
  }
  return { table, start };
}

/** The fields that one member hides in a view, if another member could let one of them through. */
export const hiddenFieldsOf = cached((union: UnionSchema, view): HiddenFields | undefined => {
  const merges = union.word === "anyOf" && comparesMembers(union, view);
  const verdicts = new PairVerdicts();
  const hiders = union.members.filter((hider) =>
    union.members.some(
      (keeper) =>
        (merges || keeper !== hider) && !dropsHidden(hider, keeper, view, merges, verdicts),
    ),
  );
  return hiders.length > 0 ? tableOf(hiders, view) : undefined;
});

export function isPlainUnion(union: UnionSchema, view: View): boolean {
  return !comparesMembers(union, view) && !hiddenFieldsOf(union, view);
}
