// Where the members of a union have fields that must not pass: `writeOnly` ones in a response, and
// `readOnly` ones in a request.

import { isGenerator } from "./objects.ts";

/** An object or an array that holds such a field. The numbers are other rows of its table. */
export type HiddenRow = {
  readonly names?: readonly string[];
  readonly fields?: Readonly<Record<string, readonly number[]>>;
  readonly rest?: readonly number[];
  readonly items?: readonly number[];
};

/** The hidden fields at one place of a value. Several members may have a row for that place. */
export class Hidden {
  private readonly table: readonly HiddenRow[];
  private readonly rows: readonly HiddenRow[];

  constructor(table: readonly HiddenRow[], numbers: readonly number[]) {
    this.table = table;
    this.rows = [...new Set(numbers)].flatMap((number) => table[number] ?? []);
  }

  get isEmpty(): boolean {
    return this.rows.length === 0;
  }

  has(name: string): boolean {
    return this.rows.some(({ names }) => names?.includes(name));
  }

  inField(name: string): Hidden {
    return this.within(({ fields, rest }) =>
      fields && Object.hasOwn(fields, name) ? fields[name] : rest,
    );
  }

  /** For a result that is a list. If `given` was none, the list's item is still the value itself. */
  inItems(given: unknown): Hidden {
    const isList = Array.isArray(given) || given instanceof Set || isGenerator(given);
    return this.within((row) => [
      ...(row.items ?? []),
      ...(isList ? [] : [this.table.indexOf(row)]),
    ]);
  }

  private within(next: (row: HiddenRow) => readonly number[] | undefined): Hidden {
    if (this.isEmpty) return this;
    return new Hidden(
      this.table,
      this.rows.flatMap((row) => next(row) ?? []),
    );
  }
}
