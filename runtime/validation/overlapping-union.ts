// Chooses among members that may fit the same value. docs/schemas.md states the rule.

import type { Check, Key, Step } from "./check.ts";
import { Hidden } from "./hidden-fields.ts";
import { KeptFields } from "./kept-fields.ts";
import { AMBIGUOUS, attempt, NO_MATCH, Union, type Choice, type UnionOptions } from "./union.ts";

/** Notes stay on for the rest of the check, since a union may recall what was built for another. */
function keptFieldsOf(check: Check): KeptFields {
  if (check.notes instanceof KeptFields) return check.notes;
  // What was built until now has no notes.
  check.settled = undefined;
  return (check.notes = new KeptFields(check));
}

export class OverlappingUnion extends Union<unknown> {
  private readonly hidden: Hidden;

  constructor(
    word: "oneOf" | "anyOf",
    members: readonly Step[],
    options: UnionOptions & { readonly hidden?: Hidden } = {},
  ) {
    super(word, members, options);
    this.hidden = options.hidden ?? new Hidden([], []);
  }

  protected override pass(input: unknown, check: Check, key: Key): Choice<unknown> {
    if (typeof input !== "object" || input === null) return super.pass(input, check, key);
    const kept = keptFieldsOf(check);
    const fitting = this.members
      .map((member) => attempt(member, input, check, key))
      .filter((result) => result !== NO_MATCH)
      .map((result) => kept.hide(result, input, this.hidden));
    if (fitting.length < 2) return fitting.length === 0 ? NO_MATCH : fitting[0];
    if (this.word === "oneOf" && !check.output) return AMBIGUOUS;
    const chosen = fitting.reduce((best, next) =>
      kept.keepsMore(next, best, input) ? next : best,
    );
    if (this.word === "oneOf") return chosen;
    return fitting
      .filter((other) => other !== chosen)
      .reduce((result, other) => kept.merge(result, other, input, this.hidden), chosen);
  }
}

/** For the member that a discriminator has picked. */
export function withoutHidden(
  hidden: Hidden,
  member: Step,
  input: unknown,
  check: Check,
  key: Key,
): unknown {
  const kept = keptFieldsOf(check);
  return kept.hide(member(input, check, key), input, hidden);
}
