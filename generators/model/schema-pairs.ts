import type { Schema } from "./schema.ts";

/**
 * The verdicts of a test on pairs of schemas that may recurse. A pair that is met again within its
 * own test counts as passed. If it then fails, what has passed since is forgotten.
 */
export class PairVerdicts {
  private readonly verdicts = new WeakMap<Schema, WeakMap<Schema, boolean>>();
  private readonly assumed: [WeakMap<Schema, boolean>, Schema][] = [];

  of(one: Schema, other: Schema, test: () => boolean): boolean {
    const row = this.verdicts.get(one) ?? new WeakMap<Schema, boolean>();
    const known = row.get(other);
    if (known !== undefined) return known;
    this.verdicts.set(one, row.set(other, true));
    const start = this.assumed.push([row, other]) - 1;
    const passes = test();
    if (!passes) {
      for (const [verdicts, schema] of this.assumed.splice(start)) verdicts.delete(schema);
      row.set(other, false);
    }
    if (start === 0) this.assumed.length = 0;
    return passes;
  }
}
