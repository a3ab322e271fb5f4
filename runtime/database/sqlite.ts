import { join } from "node:path";
import {
  CompiledQuery,
  SqliteAdapter,
  SqliteIntrospector,
  type DatabaseConnection,
  type Driver,
  type QueryResult,
} from "kysely";
import { temporaryFolder } from "../uploads/temporary.ts";
import { fileOf, type Access, type Engine } from "./engine.ts";
import { DatabaseError, refuseStream } from "./errors.ts";
import { PortableCompiler } from "./sqlite-compiler.ts";
import { SqliteFile } from "./sqlite-file.ts";

/** How long a server waits for the migrations of another. */
const MIGRATION_MS = 3_600_000;

class Connection implements DatabaseConnection {
  private readonly file: SqliteFile;
  private isInTransaction = false;

  constructor(file: SqliteFile) {
    this.file = file;
  }

  async executeQuery<R>(query: CompiledQuery): Promise<QueryResult<R>> {
    return (await this.route(query)) as QueryResult<R>;
  }

  readonly streamQuery = refuseStream;

  async begin(): Promise<void> {
    await this.file.takeTurn();
    try {
      await this.file.patiently(() => this.file.writer.exec("begin immediate"));
      this.isInTransaction = true;
    } finally {
      if (!this.isInTransaction) this.file.giveWay();
    }
  }

  /** Whatever is not committed by now is undone. */
  end(commits: boolean): void {
    if (!this.isInTransaction) return;
    const { writer } = this.file;
    this.isInTransaction = false;
    try {
      if (commits) writer.exec("commit");
    } finally {
      this.file.giveWay();
      if (writer.inTransaction) writer.exec("rollback");
    }
  }

  private async route(query: CompiledQuery): Promise<QueryResult<unknown>> {
    const { file } = this;
    const sql = query.sql.trim().toLowerCase();
    if (/^(?:begin\b|(?:commit|end|rollback)(?: transaction)?;?$)/.test(sql)) {
      if (sql.startsWith("begin")) await this.begin();
      else this.end(!sql.startsWith("rollback"));
      return { rows: [] };
    }
    if (this.isInTransaction) {
      if (!file.writer.inTransaction) throw new Error("An earlier error has ended the transaction");
      return file.writer.run(query);
    }
    if (query.query.kind === "SelectQueryNode" || /^(?:select|explain)\b/.test(sql))
      return file.patiently(() => file.reader.run(query));
    if (sql.startsWith("vacuum")) return this.vacuum(query);
    await this.begin();
    try {
      const result = file.writer.run(query);
      this.end(true);
      return result;
    } finally {
      this.end(false);
    }
  }

  /** It cannot run within a transaction. */
  private async vacuum({ sql }: CompiledQuery): Promise<QueryResult<unknown>> {
    await this.file.takeTurn();
    await this.file.patiently(() => this.file.writer.exec(sql)).finally(() => this.file.giveWay());
    return { rows: [] };
  }
}

function violationsIn({ writer }: SqliteFile): number {
  return writer.run(CompiledQuery.raw("pragma foreign_key_check")).rows.length;
}

/** To rebuild a table, a migration drops it, which would cascade. So there, foreign keys are checked only at the end. */
function driverOf({ url, timeout }: Access, isMigrating: boolean): Driver {
  let file: SqliteFile;
  let violations = 0;
  const savepoint =
    (words: string) =>
    async (connection: DatabaseConnection, name: string): Promise<void> => {
      await connection.executeQuery(CompiledQuery.raw(`${words} "${name.replaceAll('"', '""')}"`));
    };
  return {
    async init() {
      file = new SqliteFile(fileOf(url), isMigrating ? MIGRATION_MS : timeout);
      await file.configure(!isMigrating);
    },
    acquireConnection: () => Promise.resolve(new Connection(file)),
    async beginTransaction(connection: Connection) {
      await connection.begin();
      if (isMigrating) violations = violationsIn(file);
    },
    async commitTransaction(connection) {
      if (isMigrating && violationsIn(file) > violations)
        throw new DatabaseError("reference", new Error("A migration has broken a foreign key"));
      await connection.executeQuery(CompiledQuery.raw("commit"));
    },
    rollbackTransaction: (connection: Connection) => Promise.resolve(connection.end(false)),
    savepoint: savepoint("savepoint"),
    rollbackToSavepoint: savepoint("rollback to"),
    releaseSavepoint: savepoint("release"),
    releaseConnection: (connection: Connection) => Promise.resolve(connection.end(false)),
    destroy: () => Promise.resolve(file.close()),
  };
}

/** The migrator's transaction is then also its lock against other processes. */
class Adapter extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

export const engine: Engine = {
  dialect: (access, job) => ({
    createAdapter: () => new Adapter(),
    createDriver: () => driverOf(access, job === "migrating"),
    createIntrospector: (db) => new SqliteIntrospector(db),
    createQueryCompiler: () => new PortableCompiler(),
  }),
  scratch() {
    const { path, remove } = temporaryFolder("whelk-db-");
    return Promise.resolve({ url: `file:${join(path, "test.db")}`, drop: remove });
  },
};
