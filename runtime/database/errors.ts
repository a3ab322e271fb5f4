import { BuiltInError } from "../core/errors.ts";

const KINDS = {
  unique: [409, "Another row has this value"],
  reference: [409, "The row refers to one that does not exist, or another row refers to it"],
  value: [400, "The database does not take this value"],
  busy: [503, "The database is busy"],
  unavailable: [503, "The database is unavailable"],
} as const;

export type FaultKind = keyof typeof KINDS;

/** A failure that means the same on each database, and has a response of its own. The driver's error is its `cause`. */
export class DatabaseError extends BuiltInError {
  override readonly name: string = "DatabaseError";
  readonly kind: FaultKind;
  /** The columns that clash, if the database has named them. */
  readonly columns: readonly string[];

  constructor(kind: FaultKind, cause: unknown, columns: readonly string[] = []) {
    const [status, hint] = KINDS[kind];
    super(status, columns.length > 0 ? `Another row has this ${columns.join(" and ")}` : hint, {
      cause,
      ...(status === 503 && { headers: { "retry-after": 1 } }),
    });
    this.kind = kind;
    this.columns = columns;
  }
}

export function codeOf(error: unknown): string {
  return error instanceof Error && "code" in error && typeof error.code === "string"
    ? error.code
    : "";
}

export function refuseStream(): never {
  throw new Error("Queries cannot be streamed. Read them in pages");
}
