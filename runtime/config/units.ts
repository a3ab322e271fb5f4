// The ways in which settings are written, for a spec and for the environment alike.

const BYTES = { b: 1, kb: 1e3, mb: 1e6, gb: 1e9, kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30 };
const MILLISECONDS = { ms: 1, s: 1e3, m: 60e3, h: 3600e3, d: 86400e3 };

function amountOf(text: string, units: Readonly<Record<string, number>>): number | undefined {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/.exec(text.toLowerCase()) ?? [];
  const total = Math.floor(
    Number(amount) * (Object.hasOwn(units, unit) ? (units[unit] ?? NaN) : NaN),
  );
  return Number.isSafeInteger(total) ? total : undefined;
}

export const UNITS = {
  size: {
    expected: "a size with a unit, such as 64KiB or 1MiB",
    parse: (text: string): number | undefined => amountOf(text, BYTES) || undefined,
  },
  duration: {
    expected: "a time with a unit, such as 500ms, 30s, 5m, 2h or 7d",
    parse: (text: string): number | undefined => amountOf(text, MILLISECONDS),
  },
  /** A timer that is set for longer than 24 days fires at once. */
  timeout: {
    expected: "a time from 1ms to 24d, such as 30s",
    parse(text: string): number | undefined {
      const time = amountOf(text, MILLISECONDS);
      return time && time <= 24 * MILLISECONDS.d ? time : undefined;
    },
  },
  flag: {
    expected: "true or false",
    parse(text: string): boolean | undefined {
      if (/^(?:true|yes|y|on)$/i.test(text)) return true;
      return /^(?:false|no|n|off)$/i.test(text) ? false : undefined;
    },
  },
  count: {
    expected: "a whole number of 1 or more",
    parse: (text: string): number | undefined =>
      /^[1-9]\d{0,14}$/.test(text) ? Number(text) : undefined,
  },
  port: {
    expected: "a whole number from 0 to 65535",
    parse: (text: string): number | undefined =>
      /^\d+$/.test(text) && Number(text) <= 65535 ? Number(text) : undefined,
  },
};

export type Unit = keyof typeof UNITS;
