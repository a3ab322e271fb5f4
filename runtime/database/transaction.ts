import {
  CompiledQuery,
  Kysely,
  type DatabaseConnection,
  type Driver,
  type QueryResult,
} from "kysely";
import { withTimeout } from "../core/async.ts";
import { refuseStream } from "./errors.ts";

/** A rollback stands in line behind a slow query, and the response need not. */
const ROLLBACK_MS = 100;

/** The transaction of a request. It begins with its first query, so a request that has none pays nothing. */
class Lazy implements Driver {
  private readonly db: Kysely<unknown>;
  private begun: Promise<Kysely<unknown>> | undefined;
  private finished: Promise<void> | undefined;
  private decide: ((commits: boolean) => void) | undefined;
  private isOver = false;
  /** The connection whose savepoint is open. */
  private nested: DatabaseConnection | undefined;

  constructor(db: Kysely<unknown>) {
    this.db = db;
  }

  async end(commits: boolean): Promise<void> {
    this.isOver = true;
    this.decide?.(commits);
    if (commits) await this.finished;
    else if (this.finished)
      await withTimeout(
        ROLLBACK_MS,
        this.finished.catch(() => undefined),
      );
  }

  acquireConnection(): Promise<DatabaseConnection> {
    const connection: DatabaseConnection = {
      executeQuery: (query) => this.run(query, connection),
      streamQuery: refuseStream,
    };
    return Promise.resolve(connection);
  }

  /** A transaction within it is a savepoint. */
  async beginTransaction(connection: DatabaseConnection): Promise<void> {
    this.nested ??= connection;
    await this.run(CompiledQuery.raw("savepoint nested"), connection);
  }

  async commitTransaction(connection: DatabaseConnection): Promise<void> {
    await this.run(CompiledQuery.raw("release savepoint nested"), connection);
  }

  async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    await this.run(CompiledQuery.raw("rollback to savepoint nested"), connection);
    await this.commitTransaction(connection);
  }

  releaseConnection(connection: DatabaseConnection): Promise<void> {
    if (this.nested === connection) this.nested = undefined;
    return nothing();
  }

  init = nothing;
  destroy = nothing;

  private async run<R>(
    query: CompiledQuery,
    connection: DatabaseConnection,
  ): Promise<QueryResult<R>> {
    // Its rollback would undo the other's work as well.
    if (this.nested && this.nested !== connection)
      throw new Error("While tx.transaction() runs, use only the transaction that it gives");
    const transaction = this.isOver ? undefined : await (this.begun ??= this.begin());
    if (!transaction || this.isOver)
      throw new Error("The request is over, and so is its transaction. Use services.db");
    return transaction.executeQuery(query as CompiledQuery<R>);
  }

  private begin(): Promise<Kysely<unknown>> {
    const decision = new Promise<boolean>((resolve) => (this.decide = resolve));
    return new Promise((resolve, reject) => {
      this.finished = this.db.transaction().execute(async (transaction) => {
        resolve(transaction);
        if (!(await decision)) throw new Error("The request has failed");
      });
      this.finished.catch(reject);
    });
  }
}

function nothing(): Promise<void> {
  return Promise.resolve();
}

const drivers = new WeakMap<object, Lazy>();

export function transactionOn(db: Kysely<unknown>): Kysely<unknown> {
  const [driver, executor] = [new Lazy(db), db.getExecutor()];
  const transaction = new Kysely<unknown>({
    dialect: {
      createDriver: () => driver,
      createAdapter: () => executor.adapter,
      createIntrospector: () => db.introspection,
      createQueryCompiler: () => executor,
    },
  });
  drivers.set(transaction, driver);
  return transaction;
}

export async function endTransaction(transaction: object, commits: boolean): Promise<void> {
  await drivers.get(transaction)?.end(commits);
}
