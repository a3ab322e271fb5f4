// A code point is one or two UTF-16 units, so most strings need no counting.

function codePoints(text: string): number {
  let count = 0;
  for (let at = 0; at < text.length; at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1) count++;
  return count;
}

export function isShorter(text: string, length: number): boolean {
  return text.length < 2 * length && codePoints(text) < length;
}

export function isLonger(text: string, length: number): boolean {
  return text.length > length && codePoints(text) > length;
}
