import { isReservedOnWindows } from "../../spec/names.ts";
import { TYPES } from "../../spec/schema-keys.ts";
import { unaccented } from "../../model/casing.ts";

/** The words of a name in any style, in lower case. */
export function wordsIn(text: string): string[] {
  const spaced = unaccented(text)
    .normalize()
    .replace(/'/g, "")
    .replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/gu, " ");
  return spaced.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
}

export function snakeCase(words: readonly string[], fallback: string): string {
  return words.join("_").slice(0, 70).replace(/_$/, "") || fallback;
}

export function singular(word: string): string {
  return word.replace(/(?<=..)ies$/, "y").replace(/(?<=ss|sh|ch|x)es$|(?<=.[^sui])s$/, "");
}

/** Hands out distinct names. `caseBlind` is for files, which also avoid the names that Windows reserves. */
export class Names {
  private readonly taken = new Set<string>();
  private readonly identity: (name: string) => string;
  private readonly areFiles: boolean;

  constructor({ caseBlind }: { caseBlind: boolean }) {
    this.identity = (name) => (caseBlind ? name.toLowerCase() : name);
    this.areFiles = caseBlind;
  }

  has(name: string): boolean {
    return this.taken.has(this.identity(name)) || (this.areFiles && isReservedOnWindows(name));
  }

  claim(wanted: string): string {
    let name = wanted;
    for (let number = 2; this.has(name); number++) name = `${wanted}_${number}`;
    this.taken.add(this.identity(name));
    return name;
  }
}

/** A name that a schema may have, and as near to `name` as can be. */
export function schemaName(name: string): string {
  const plain =
    name
      .normalize()
      .replace(/[^\p{L}\p{M}\p{N}_.-]+/gu, "_")
      .replace(/^x-/, "x_") || "schema";
  return [...TYPES, "schemas"].some((reserved) => reserved === plain) ? `${plain}_schema` : plain;
}
