import { isatty } from "node:tty";
import picocolors from "picocolors";

export type Colors = ReturnType<typeof picocolors.createColors>;

/** Colour only on a terminal, and not against the user's wish. */
export function colorsOf(stream: { readonly fd: number }): Colors {
  // Not `stream.isTTY`: on a pipe that is `undefined`, which lets picocolors decide for itself.
  return picocolors.createColors(
    isatty(stream.fd) && !process.env["NO_COLOR"] && process.env["TERM"] !== "dumb",
  );
}

/** A user's text must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    character === "\t" ? " " : "\ufffd",
  );
}

export function say(lines: readonly string[]): void {
  if (lines.length > 0) process.stdout.write(`${lines.join("\n")}\n`);
}

export function warn(lines: readonly string[]): void {
  if (lines.length > 0) process.stderr.write(`${lines.join("\n")}\n`);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** A word that a shell reads as it stands. */
export function shellWord(text: string): string {
  if (/^[\w@%+=:,./-]+$/.test(text)) return text;
  return /["$`\\!]/.test(text) ? `'${text.replaceAll("'", "'\\''")}'` : `"${text}"`;
}

/** A log gets a line only now and then. */
const LOG_PAUSE_MS = 10_000;

/** Shows how far a job has come, once it has taken a while. */
export function progressOf(job: string): (done: number, total: number) => void {
  const { stderr } = process;
  let next = performance.now() + (stderr.isTTY ? 1000 : LOG_PAUSE_MS);
  let shown = false;
  return (done, total) => {
    if (done === total) {
      if (shown && stderr.isTTY) stderr.write("\r\u001b[K");
      shown = false;
    } else if (performance.now() >= next) {
      shown = true;
      next = performance.now() + (stderr.isTTY ? 100 : LOG_PAUSE_MS);
      const line = `${job} ${Math.floor((100 * done) / total)}%`;
      stderr.write(stderr.isTTY ? `\r${line}` : `${line}\n`);
    }
  };
}

/** Names the steps of a job, once it has taken a while. */
export function stepsOf(): (step: string) => void {
  const started = performance.now();
  return (step) => {
    if (performance.now() - started > 1000) warn([`${step}…`]);
  };
}
