const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const BASE64 = /^[A-Za-z\d+/]*={0,2}$/;

export function isUuid(text: string): boolean {
  return UUID.test(text);
}

/** Padded base64, as in RFC 4648, section 4. */
export function isBase64(text: string): boolean {
  return text.length % 4 === 0 && BASE64.test(text);
}

export function isInt32(value: number | bigint): boolean {
  return value >= -(2 ** 31) && value < 2 ** 31 && Number.isInteger(Number(value));
}
