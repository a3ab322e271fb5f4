import { pino } from "pino";

/** A logger, and the messages that it has been given. */
export function logging() {
  const lines = [];
  return [pino({}, { write: (line) => lines.push(JSON.parse(line).msg) }), lines];
}
