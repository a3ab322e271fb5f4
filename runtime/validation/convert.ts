// Each function gives the converted value, or `undefined` if the value has no such reading.

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const DIGITS = /^[+-]?\d+$/;

/** The number that stands for a big integer, unless that would change its digits. */
export function unrounded(value: bigint): number | undefined {
  const number = Number(value);
  if (!Number.isFinite(number)) return undefined;
  return BigInt(number) === value || String(number) === String(value) ? number : undefined;
}

/** Most numbers in a URL are a few plain digits. */
function fewDigits(text: string): number | undefined {
  let number = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 0x30;
    if (digit < 0 || digit > 9 || at === 9) return undefined;
    number = number * 10 + digit;
  }
  return text === "" ? undefined : number;
}

export function toNumber(value: unknown): number | undefined {
  if (typeof value !== "string") return undefined;
  const plain = fewDigits(value);
  if (plain !== undefined || !DECIMAL.test(value)) return plain;
  const number = Number(value);
  if (Math.abs(number) <= Number.MAX_SAFE_INTEGER) return number;
  if (!Number.isFinite(number)) return undefined;
  return DIGITS.test(value) ? unrounded(BigInt(value)) : number;
}

export function toBigint(value: unknown): bigint | undefined {
  if (typeof value !== "string") return undefined;
  // A double's range bounds the digits, and with them the cost of parsing.
  if (DIGITS.test(value)) return Number.isFinite(Number(value)) ? BigInt(value) : undefined;
  const number = toNumber(value);
  return number !== undefined && Number.isSafeInteger(number) ? BigInt(number) : undefined;
}

/** Whether a value reads as a number at all, however large. */
export function isNumeric(value: unknown, convert: boolean): boolean {
  if (typeof value === "bigint") return true;
  if (typeof value === "number") return Number.isFinite(value);
  return convert && typeof value === "string" && DECIMAL.test(value) && isFinite(Number(value));
}

export function toText(value: unknown): string | undefined {
  return Number.isSafeInteger(value) ? String(value) : undefined;
}

export function toDateTime(value: unknown): string | undefined {
  return value instanceof Date && !Number.isNaN(value.getTime()) ? value.toISOString() : undefined;
}

export function toBoolean(value: unknown): boolean | undefined {
  if (value === "true" || value === "false") return value === "true";
  const word = typeof value === "string" ? value.toLowerCase() : value;
  if (word === "true" || word === "1" || word === 1) return true;
  if (word === "false" || word === "0" || word === 0 || word === "") return false;
  return undefined;
}
