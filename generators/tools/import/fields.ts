// The fields that the parts of an object declare.

import { isList } from "../../spec/tree.ts";
import {
  child,
  entriesOf,
  pointerTo,
  referenceTo,
  textsIn,
  type DocumentNode,
} from "./document.ts";
import { keywordValues, unionsIn, type Parts } from "./parts.ts";

export interface Field {
  readonly schemas: DocumentNode[];
  required: boolean;
  /** Only conditions declare it. Its value must meet one of `schemas`, if there are any. */
  readonly isConditional?: true;
}

export function fieldsOf(parts: readonly DocumentNode[]): Map<string, Field> {
  const fields = new Map<string, Field>();
  const named = (name: string): Field =>
    fields.get(name) ?? (fields.set(name, { schemas: [], required: false }), named(name));
  for (const [name, schema] of parts.flatMap((part) => entriesOf(part, "properties")))
    named(name).schemas.push(schema);
  for (const name of keywordValues(parts, "required").filter(isList).flatMap(textsIn))
    named(name).required = true;
  return fields;
}

const DEPENDENT = ["dependentSchemas", "dependentRequired", "dependencies"];

/** The parts that apply to a value only under a condition, however deeply conditions nest. */
export function conditionalParts(own: readonly DocumentNode[], parts: Parts): DocumentNode[] {
  const seen = new Set(own.map(({ pointer }) => pointer));
  const branchesOf = (part: DocumentNode): DocumentNode[] => [
    ...["then", "else"].flatMap((key) => child(part, key) ?? []),
    ...DEPENDENT.flatMap((key) => entriesOf(part, key).map(([, schema]) => schema)),
  ];
  const all = parts.of(own.flatMap(branchesOf), seen);
  for (const part of all) {
    const members = unionsIn([part]).flatMap((union) => union.members);
    all.push(...parts.of([...branchesOf(part), ...members], seen));
  }
  return all;
}

/** For the branches that declare fields inside a value: a part that adds those fields as conditional. */
export function asConditions(branches: readonly DocumentNode[], parts: Parts): DocumentNode[] {
  const nests = (branch: DocumentNode): boolean =>
    parts
      .of([branch])
      .some((part) => part.value["properties"] ?? part.value["items"] ?? unionsIn([part])[0]);
  return branches
    .filter(nests)
    .map((branch) => ({ value: { then: referenceTo(branch) }, pointer: pointerTo(branch, "if") }));
}

/** As `fieldsOf`, with the fields that only `if`, `then`, `else` or a dependency names. */
export function allFieldsOf(own: readonly DocumentNode[], parts: Parts): Map<string, Field> {
  const fields = fieldsOf(own);
  const branches = conditionalParts(own, parts);
  const conditional = fieldsOf(branches);
  const tests = [...own, ...branches].flatMap((part) => [
    ...fieldsOf(parts.of([child(part, "if") ?? []].flat())).keys(),
    ...DEPENDENT.flatMap((key) =>
      Object.entries(child(part, key)?.value ?? {}).flatMap(([name, others]) => [
        name,
        ...textsIn(others),
      ]),
    ),
  ]);
  // `additionalProperties` already keeps or refuses the keys that `properties` lacks.
  const isSettled = keywordValues(own, "additionalProperties").length > 0;
  for (const name of new Set([...conditional.keys(), ...tests])) {
    const [field, schemas] = [fields.get(name), conditional.get(name)?.schemas ?? []];
    if (field) field.schemas.push(...asConditions(schemas, parts));
    else if (!isSettled) fields.set(name, { schemas, required: false, isConditional: true });
  }
  return fields;
}
