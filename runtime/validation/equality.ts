import { isObject } from "./objects.ts";

/** Text that is equal for equal JSON values, whatever the order of their keys. */
export function canonical(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  // The mark keeps a number from being hashed as an array index, which a sender could aim.
  if (!isObject(value)) return `#${String(value)}`;
  const names = Object.keys(value).sort();
  return `{${names.map((name) => `${JSON.stringify(name)}:${canonical(value[name])}`).join()}}`;
}

export function isEqual(one: unknown, other: unknown): boolean {
  return one === other || canonical(one) === canonical(other);
}

export function hasDuplicates(items: readonly unknown[]): boolean {
  return items.length > 1 && new Set(items.map(canonical)).size < items.length;
}

/** The values of an `enum` that holds more than scalars of one type. */
export class ValueSet {
  private readonly texts: ReadonlySet<string>;

  constructor(values: readonly unknown[]) {
    this.texts = new Set(values.map(canonical));
  }

  has(value: unknown): boolean {
    return this.texts.has(canonical(value));
  }
}
