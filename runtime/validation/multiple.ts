/** A number as it was written in decimal: `digits` times ten to the `exponent`. */
function decimal(value: number | bigint): { digits: bigint; exponent: number } {
  const [mantissa = "", power = "0"] = String(value).split("e");
  const [whole = "", fraction = ""] = mantissa.split(".");
  return { digits: BigInt(whole + fraction), exponent: Number(power) - fraction.length };
}

/** Divides in decimal: in binary, 143.48 is no multiple of 0.01. */
export function isMultiple(value: number | bigint, divisor: number | bigint): boolean {
  if (Number.isSafeInteger(value) && Number.isSafeInteger(divisor)) {
    return Number(value) % Number(divisor) === 0;
  }
  const top = decimal(value);
  const bottom = decimal(divisor);
  const shift = top.exponent - bottom.exponent;
  const scale = 10n ** BigInt(Math.abs(shift));
  const rest =
    shift >= 0 ? (top.digits * scale) % bottom.digits : top.digits % (bottom.digits * scale);
  return rest === 0n;
}
