import { DEFAULT_MIGRATION_TABLE, Kysely, Migrator, sql, type Migration } from "kysely";
import type { Access, Engine } from "./engine.ts";
import { codeOf, DatabaseError } from "./errors.ts";

/** By name. Each is loaded only when it is to run. */
export type Migrations = Readonly<Record<string, () => Promise<Migration>>>;

export type Task = "up" | "down" | "status";

async function appliedIn(db: Kysely<unknown>): Promise<string[]> {
  try {
    const { rows } = await sql<{
      name: string;
    }>`select name from ${sql.table(DEFAULT_MIGRATION_TABLE)} order by name`.execute(db);
    return rows.map(({ name }) => name);
  } catch (error) {
    if (
      error instanceof Error &&
      (/no such table/.test(error.message) || codeOf(error) === "42P01")
    )
      return [];
    throw error;
  }
}

/** One that this build lacks comes from a newer one, as during a rolling deployment. */
function lazy(name: string, migrations: Migrations): Migration {
  const step =
    (way: "up" | "down") =>
    async (db: Kysely<unknown>): Promise<void> => {
      const migration = await migrations[name]?.();
      if (!migration?.[way])
        throw new Error(migration ? `it exports no ${way}` : "this build does not have it");
      await migration[way](db);
    };
  return { up: step("up"), down: step("down") };
}

async function perform(task: Task, db: Kysely<unknown>, migrations: Migrations): Promise<string[]> {
  const applied = await appliedIn(db);
  const names = [...new Set([...applied, ...Object.keys(migrations)])].sort();
  const stateOf = (name: string): string =>
    !applied.includes(name) ? "pending" : name in migrations ? "applied" : "unknown";
  if (task === "status") return names.map((name) => `${stateOf(name)} ${name}`);
  // With nothing to do, no right to change the database is needed.
  if (task === "up" ? names.length === applied.length : applied.length === 0) return [];
  const provider = {
    getMigrations: () =>
      Promise.resolve(Object.fromEntries(names.map((name) => [name, lazy(name, migrations)]))),
  };
  const migrator = new Migrator({ db, provider, allowUnorderedMigrations: true });
  const { error: cause, results = [] } = await (task === "up"
    ? migrator.migrateToLatest()
    : migrator.migrateDown());
  if (cause instanceof DatabaseError && cause.status === 503) throw cause;
  const failed = results.find(({ status }) => status === "Error")?.migrationName;
  if (cause)
    throw new Error(
      `${failed ? `the migration ${failed}` : "a migration"} failed, and nothing has changed`,
      { cause },
    );
  return results.map(
    ({ migrationName }) => `${task === "up" ? "applied" : "undid"} ${migrationName}`,
  );
}

/** Runs in one transaction, under a lock that other servers wait for. Gives a line for each migration. */
export async function migrate(
  task: Task,
  engine: Engine,
  access: Access,
  migrations: Migrations,
): Promise<string[]> {
  const db = new Kysely<unknown>({ dialect: engine.dialect(access, "migrating") });
  return perform(task, db, migrations).finally(() => db.destroy());
}
