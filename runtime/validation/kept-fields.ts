// Compares and merges what the members of a union have kept of one value. Nothing is changed in
// place, since the results of several members may share their parts.

import type { Check, FieldNotes } from "./check.ts";
import type { Hidden } from "./hidden-fields.ts";
import { define, fieldOf, own, type Fields } from "./objects.ts";

/** A result's objects are plain. A file is not. */
function isFields(value: unknown): value is Fields {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

export class KeptFields implements FieldNotes {
  private readonly check: Check;
  private readonly unnamed = new Map<Fields, Set<string>>();
  private readonly closed = new Set<Fields>();

  constructor(check: Check) {
    this.check = check;
  }

  noteUnnamed(fields: Fields, name: string): void {
    const names = this.unnamed.get(fields);
    if (names) names.add(name);
    else this.unnamed.set(fields, new Set([name]));
  }

  noteClosed(fields: Fields): void {
    this.closed.add(fields);
  }

  /** Whether `later` keeps all that `earlier` does of `given`, and a further field by name. */
  keepsMore(later: unknown, earlier: unknown, given: unknown): boolean {
    return this.covers(later, earlier, given, true) && !this.covers(earlier, later, given, false);
  }

  /** Drops the hidden fields that got in with no name of their own. */
  hide(kept: unknown, given: unknown, hidden: Hidden): unknown {
    if (hidden.isEmpty) return kept;
    if (Array.isArray(kept)) {
      const [items, within] = [this.check.itemsOf(given), hidden.inItems(given)];
      const shown = kept.map((item, index) => this.hide(item, items[index], within));
      return shown.some((item, index) => item !== kept[index]) ? shown : kept;
    }
    if (!isFields(kept)) return kept;
    let result = kept;
    for (const [name, value] of Object.entries(kept)) {
      const isDropped = !this.isNamed(kept, name) && hidden.has(name);
      const field = isDropped
        ? undefined
        : this.hide(value, fieldOf(given, name), hidden.inField(name));
      if (field === value) continue;
      if (result === kept) result = this.copyOf(kept);
      if (isDropped) delete result[name];
      else define(result, name, field);
    }
    return result;
  }

  /** `chosen`, with the given fields that `other` declares by name. Hidden fields are not added. */
  merge(chosen: unknown, other: unknown, given: unknown, hidden: Hidden): unknown {
    if (chosen === other) return chosen;
    if (Array.isArray(chosen) && Array.isArray(other)) {
      const [items, within] = [this.check.itemsOf(given), hidden.inItems(given)];
      return chosen.map((item, index) => this.merge(item, other[index], items[index], within));
    }
    if (!isFields(chosen) || !isFields(other)) return chosen;
    // The fields of both together would fit neither.
    const takesMore = !(this.closed.has(chosen) && this.closed.has(other));
    const result = this.copyOf(chosen);
    for (const [name, value] of this.givenEntries(other, given)) {
      const [field, within] = [fieldOf(given, name), hidden.inField(name)];
      const isAdded = this.isNamed(other, name) && !hidden.has(name);
      if (Object.hasOwn(chosen, name))
        define(result, name, this.merge(chosen[name], value, field, within));
      else if (isAdded && takesMore) define(result, name, this.borrow(value, field, within));
      if (isAdded) this.unnamed.get(result)?.delete(name);
    }
    return result;
  }

  /** What a member that is not chosen has kept, without its defaults and with no hidden field. */
  private borrow(kept: unknown, given: unknown, hidden: Hidden): unknown {
    if (Array.isArray(kept)) {
      const [items, within] = [this.check.itemsOf(given), hidden.inItems(given)];
      return kept.map((item, index) => this.borrow(item, items[index], within));
    }
    if (!isFields(kept)) return kept;
    const result = this.copyOf(kept, {});
    for (const [name, value] of this.givenEntries(kept, given)) {
      if (hidden.has(name)) continue;
      const within = hidden.inField(name);
      define(result, name, this.borrow(value, fieldOf(given, name), within));
    }
    return result;
  }

  /** Whether `wide` has by name each field that `narrow` has by name; with `isWhole`, its others too. */
  private covers(wide: unknown, narrow: unknown, given: unknown, isWhole: boolean): boolean {
    if (wide === narrow) return true;
    if (Array.isArray(narrow)) {
      if (isWhole && !Array.isArray(wide)) return false;
      const [items, others] = [this.check.itemsOf(given), Array.isArray(wide) ? wide : []];
      return narrow.every((item, index) => this.covers(others[index], item, items[index], isWhole));
    }
    if (!isFields(narrow)) return true;
    if (isWhole && !isFields(wide)) return false;
    const fields = isFields(wide) ? wide : {};
    return this.givenEntries(narrow, given).every(([name, value]) => {
      const has = Object.hasOwn(fields, name) && !this.isDefault(fields, name, given);
      const isKept = this.isNamed(narrow, name)
        ? has && this.isNamed(fields, name)
        : has || !isWhole;
      return isKept && this.covers(own(fields, name), value, fieldOf(given, name), isWhole);
    });
  }

  private givenEntries(kept: Fields, given: unknown): [string, unknown][] {
    return Object.entries(kept).filter(([name]) => !this.isDefault(kept, name, given));
  }

  /** A default stands in for a field that is absent or `null`. */
  private isDefault(kept: Fields, name: string, given: unknown): boolean {
    if (!this.isNamed(kept, name)) return false;
    const field = fieldOf(given, name);
    return field === undefined || (field === null && kept[name] !== null);
  }

  private isNamed(fields: Fields, name: string): boolean {
    return this.unnamed.get(fields)?.has(name) !== true;
  }

  /** A new object with the notes of `fields`. */
  private copyOf(fields: Fields, copy: Fields = { ...fields }): Fields {
    const names = this.unnamed.get(fields);
    if (names) this.unnamed.set(copy, new Set(names));
    if (this.closed.has(fields)) this.closed.add(copy);
    return Object.getPrototypeOf(fields) ? copy : (Object.setPrototypeOf(copy, null) as Fields);
  }
}
