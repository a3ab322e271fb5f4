import pg from "pg";
import { DatabaseError, type FaultKind } from "./errors.ts";

/** By SQLSTATE. */
const KINDS: readonly (readonly [RegExp, FaultKind])[] = [
  [/^23(?:505|P01)/, "unique"],
  [/^23(?:503|001)/, "reference"],
  [/^(?:23514|2200[1378]|22021|22P0[25])/, "value"],
  [/^(?:40001|40P01|55P03|57014)/, "busy"],
  [/^(?:08|53|57P|25006)/, "unavailable"],
];

/** The error of a query on a connection that is still open. */
export function translated(error: unknown): unknown {
  if (!(error instanceof pg.DatabaseError)) return error;
  const { code = "", detail = "" } = error;
  // These repeat the values of a row, which must not reach the log.
  error.detail = error.where = undefined;
  const kind = KINDS.find(([pattern]) => pattern.test(code))?.[1];
  const columns =
    kind === "unique"
      ? /^[^(]*\(([^()]+)\)=/.exec(detail)?.[1]?.replaceAll('"', "").split(", ")
      : [];
  return kind ? new DatabaseError(kind, error, columns) : error;
}

/** Whether a failure to connect may pass by itself, as a wrong password will not. */
export function isPassing(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return /^(?:08|53|57P)/.test(error.code ?? "");
  return (
    error instanceof Error &&
    ("syscall" in error ||
      error instanceof AggregateError ||
      /timeout|terminated/i.test(error.message))
  );
}
