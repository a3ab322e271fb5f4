import { destination, pino, stdSerializers, type DestinationStream, type Logger } from "pino";
import type { LogSettings } from "../core/types.ts";

const SECRET =
  /authorization|cookie|passw(?:or)?d|secret|token$|credential|(?:api|[-_])key$|^session$/i;
const DEEPEST = 6;

/** Keeps a secret out of the log however it is nested or spelled. */
function scrubbed(value: unknown, names: readonly string[], depth = 0): unknown {
  if (
    typeof value !== "object" ||
    value === null ||
    value instanceof Error ||
    value instanceof Date
  )
    return value;
  if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`;
  if (depth === DEEPEST) return "[nested]";
  if (Array.isArray(value)) return value.map((item) => scrubbed(item, names, depth + 1));
  const entries = Object.entries(
    "toJSON" in value && typeof value.toJSON === "function"
      ? (Object((value.toJSON as () => unknown)()) as object)
      : value,
  );
  return Object.fromEntries(
    entries.map(([name, field]) => [
      name,
      SECRET.test(name) || names.includes(name.toLowerCase())
        ? "[redacted]"
        : scrubbed(field, names, depth + 1),
    ]),
  );
}

interface Line {
  readonly time: number;
  readonly level: number;
  readonly msg?: string;
  readonly err?: { readonly stack?: string };
}

/** Lines for a person. Text is written as JSON writes it, so that none can pass for a line of its own. */
function readable(line: string): string {
  const { time, level, msg = "", err, ...fields } = JSON.parse(line) as Line;
  const name =
    ["trace", "debug", "info", "warn", "error", "fatal"][level / 10 - 1] ?? String(level);
  const pairs = Object.entries(fields).map(
    ([key, value]) => ` ${JSON.stringify(key).slice(1, -1)}=${JSON.stringify(value)}`,
  );
  const frames = err?.stack?.match(/^ {4}at [^\p{Cc}]*$/gmu) ?? [];
  const text = msg.replace(/\p{Cc}/gu, (character) => JSON.stringify(character).slice(1, -1));
  return `${[`${new Date(time).toTimeString().slice(0, 8)} ${name.padEnd(5)} ${text}${pairs.join("")}`, ...frames].join("\n")}\n`;
}

export function createLogger({ level, file, secrets = [] }: LogSettings, mode: string): Logger {
  const forPeople = mode === "development" && !file;
  let stream: DestinationStream | undefined;
  if (file) stream = destination({ dest: file, mkdir: true, sync: true });
  else if (forPeople) stream = { write: (line) => process.stdout.write(readable(line)) };
  return pino(
    {
      level,
      ...(forPeople && { base: null }),
      formatters: { log: (fields) => scrubbed(fields, secrets) as Record<string, unknown> },
      serializers: {
        err: (error: unknown) =>
          scrubbed(error instanceof Error ? { ...stdSerializers.err(error) } : error, secrets),
      },
    },
    stream,
  );
}
