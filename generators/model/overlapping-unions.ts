// `oneOf: [{ enum: [a] }, string]` is meant as "a, or any other text", but refuses just "a".

import { toJson } from "../../runtime/validation/json-text.ts";
import type { Problems } from "../spec/problems.ts";
import { faultIn } from "./conform.ts";
import type { Schema, UnionSchema } from "./schema.ts";
import { resolve, valuesOf } from "./usage.ts";

/** Whether the spec alone says what it takes. A rule cannot be run here. */
function isPlain(member: Schema): boolean {
  const { kind, rules } = resolve(member);
  return !/^(?:union|array|object|broken)$/.test(kind) && rules.length + member.rules.length === 0;
}

export function checkOverlappingMembers({ word, members }: UnionSchema, problems: Problems): void {
  if (word !== "oneOf") return;
  const plain = members.filter(isPlain);
  const open = plain.filter((member) => !valuesOf(resolve(member)));
  const listers = new Map<string, Schema>();
  for (const member of plain) {
    for (const value of valuesOf(resolve(member)) ?? []) {
      const text = toJson(value);
      const takes = (one: Schema): boolean => faultIn(one, value) === undefined;
      const other = [listers.get(text) ?? member, ...open].find(
        (one) => one !== member && takes(one),
      );
      listers.set(text, member);
      if (value === null || !other || !takes(member)) continue;
      const message = `Two members take ${text.slice(0, 80)}, so "oneOf" refuses it in a request. To take it, write "anyOf".`;
      problems.add("shadowed-value", member.at, message, {
        at: other.at,
        note: "the other is here",
      });
      return;
    }
  }
}
