import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import type { CompiledQuery, QueryResult } from "kysely";
import Database from "libsql";
import { codeOf, DatabaseError } from "./errors.ts";
import { decoderOf, encoded, type Decode } from "./sqlite-values.ts";

type Row = Record<string, unknown>;

interface Prepared {
  readonly statement: Database.Statement;
  readonly decoders: Map<string, Decode>;
}

/** Preparing costs several times what a simple query does. */
const KEPT_STATEMENTS = 500;

function translated(error: unknown): unknown {
  const code = codeOf(error);
  if (/_(?:UNIQUE|PRIMARYKEY)$/.test(code)) {
    const named = /failed: (?!index ')(.*)/.exec((error as Error).message)?.[1]?.split(", ");
    return new DatabaseError(
      "unique",
      error,
      named?.map((name) => name.replace(/^.*?\./, "")),
    );
  }
  if (code.startsWith("SQLITE_CONSTRAINT") && /FOREIGN KEY/.test((error as Error).message))
    return new DatabaseError("reference", error);
  if (/_(?:CHECK|DATATYPE|TOOBIG)$/.test(code)) return new DatabaseError("value", error);
  if (code.startsWith("SQLITE_BUSY")) return new DatabaseError("busy", error);
  return /^SQLITE_(?:FULL|IOERR|CANTOPEN)/.test(code)
    ? new DatabaseError("unavailable", error)
    : error;
}

/** One connection to a file. It never waits for a lock, since that would stop the process. */
export class Handle {
  private opened: Database.Database | undefined;
  private readonly prepared = new Map<string, Prepared>();

  constructor(path: string) {
    try {
      mkdirSync(dirname(path), { recursive: true });
      this.opened = new Database(path).defaultSafeIntegers(true);
    } catch (cause) {
      throw new Error(`${path} cannot be opened`, { cause });
    }
  }

  get inTransaction(): boolean {
    return this.opened?.inTransaction ?? false;
  }

  /** The driver aborts the process if it is used once closed. */
  private get database(): Database.Database {
    if (!this.opened) throw new Error("The database is closed");
    return this.opened;
  }

  /** Use this for whatever may meet a writer's lock. The driver leaves a prepared statement that does so running, and then commits nothing. */
  exec(sql: string): void {
    try {
      this.database.exec(sql);
    } catch (error) {
      throw translated(error);
    }
  }

  run({ sql, parameters }: Pick<CompiledQuery, "sql" | "parameters">): QueryResult<Row> {
    const values = parameters.map(encoded);
    try {
      const prepared = this.prepare(sql);
      if (prepared.statement.reader)
        return {
          rows: (prepared.statement.all(values) as Row[]).map((row) => this.decoded(row, prepared)),
        };
      const { changes, lastInsertRowid } = prepared.statement.run(values);
      return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) };
    } catch (error) {
      throw translated(error);
    }
  }

  close(): void {
    this.prepared.clear();
    this.opened?.close();
    this.opened = undefined;
  }

  private prepare(sql: string): Prepared {
    const prepared = this.prepared.get(sql) ?? {
      statement: this.database.prepare(sql),
      decoders: new Map(),
    };
    if (this.prepared.size >= KEPT_STATEMENTS) this.prepared.clear();
    // A pragma does its work while it is prepared.
    if (/^\s*(?:select|insert|update|delete|with)\b/i.test(sql)) this.prepared.set(sql, prepared);
    return prepared;
  }

  private decoded(row: Row, { statement, decoders }: Prepared): Row {
    for (const [name, value] of Object.entries(row)) {
      // A migration elsewhere may add a column at any time.
      if (!decoders.has(name))
        for (const column of statement.columns()) decoders.set(column.name, decoderOf(column.type));
      if (value !== null) row[name] = (decoders.get(name) ?? decoderOf(null))(value);
    }
    return row;
  }
}
