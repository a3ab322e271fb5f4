// Turns a user's words into the spellings of identifiers.

const ASCII = /^[ -~]*$/;

function wordsOf(text: string): string[] {
  return text.match(ASCII.test(text) ? /[a-z\d]+/gi : /[\p{L}\p{N}]+/gu) ?? [];
}

/** A word's first code point, and the rest. */
function splitFirst(word: string): [string, string] {
  const length = (word.codePointAt(0) ?? 0) > 0xffff ? 2 : 1;
  return [word.slice(0, length), word.slice(length)];
}

function capitalized(word: string): string {
  const [first, rest] = splitFirst(word);
  return first.toUpperCase() + rest;
}

export function pascalCase(text: string): string {
  return wordsOf(text).map(capitalized).join("");
}

export function camelCase(text: string): string {
  const [first = "", ...rest] = wordsOf(text);
  const [initial, others] = splitFirst(first);
  const head = first === first.toUpperCase() ? first.toLowerCase() : initial.toLowerCase() + others;
  return head + rest.map(capitalized).join("");
}

export function constantCase(text: string): string {
  return wordsOf(text.replace(/(?<=\p{Ll}|\d)(?=\p{Lu})/gu, " "))
    .join("_")
    .toUpperCase();
}

/** Text without its accents, so that less is lost when only ASCII is kept. */
export function unaccented(text: string): string {
  return ASCII.test(text) ? text : text.normalize("NFKD").replace(/\p{M}/gu, "");
}
