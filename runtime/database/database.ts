// The services `db` and `tx`.

import { Kysely, sql, type Dialect } from "kysely";
import type { AppContext, FeatureMaker } from "../core/types.ts";
import type { ServerFeature } from "../server/server.ts";
import { services, type Declared } from "../services/services.ts";
import {
  engineOf,
  isInMemory,
  URL_FORMS,
  type Access,
  type Engine,
  type EngineName,
  type Scratch,
} from "./engine.ts";
import { DatabaseError } from "./errors.ts";
import { migrate, type Migrations } from "./migrations.ts";
import { endTransaction, transactionOn } from "./transaction.ts";

export interface DatabaseSettings extends Access {
  readonly migrate: boolean;
}

/** Those that the URL may name. Only the one that it does name is loaded. */
type Engines = Partial<Record<EngineName, () => Promise<{ engine: Engine }>>>;

type Db = Kysely<unknown>;

async function engineFor({ url }: Access, engines: Engines): Promise<Engine> {
  const name = engineOf(url);
  const load = name && engines[name];
  if (!load) throw new Error(`database.url must be ${URL_FORMS}`);
  return (await load()).engine;
}

/** No query runs until `prepare` has succeeded. After a failure, the next query tries it again. */
function after(prepare: () => Promise<void>, dialect: Dialect): Dialect {
  const driver = dialect.createDriver();
  const init = driver.init.bind(driver);
  driver.init = () => prepare().then(init);
  return Object.assign(dialect, { createDriver: () => driver });
}

async function ping(db: Db): Promise<void> {
  await sql`select 1`.execute(db);
}

function pooled(
  settings: DatabaseSettings,
  engines: Engines,
  migrations: Migrations,
  { mode, log }: AppContext,
): Declared {
  let scratch: Scratch | undefined;
  const close = (db: Db): Promise<void> => db.destroy().finally(() => scratch?.drop());

  async function create(): Promise<Db> {
    const engine = await engineFor(settings, engines);
    scratch =
      mode === "test" || isInMemory(settings.url) ? await engine.scratch(settings) : undefined;
    const access = { ...settings, url: scratch?.url ?? settings.url };
    const prepare = async (): Promise<void> => {
      if (!(settings.migrate || scratch) || Object.keys(migrations).length === 0) return;
      const lines = await migrate("up", engine, access, migrations);
      if (!scratch) lines.forEach((line) => log.info("Migrations: %s", line));
    };
    const db = new Kysely<unknown>({ dialect: after(prepare, engine.dialect(access, "serving")) });
    await ping(db).catch(async (err: unknown) => {
      if (err instanceof DatabaseError && err.status === 503 && !scratch)
        return log.error({ err }, "Requests that need the database get a 503 until it is there");
      await close(db);
      throw err;
    });
    return db;
  }

  return { name: "db", options: {}, service: { create, close, ready: ping } };
}

const scoped: Declared = {
  name: "tx",
  options: {},
  perRequest: true,
  service: {
    create: ({ services: { db } }: { services: { db: Db } }) => transactionOn(db),
    close: (tx: Db, { ok }) => endTransaction(tx, ok),
  },
};

export function database(
  settings: DatabaseSettings,
  engines: Engines,
  migrations: Migrations,
): FeatureMaker<ServerFeature> {
  return (app) => ({
    ...services([pooled(settings, engines, migrations, app), scoped])(app),
    async migrate(task = "up") {
      if (task !== "up" && task !== "down" && task !== "status")
        throw new Error(`the tasks are up, down and status, not ${task}`);
      if (isInMemory(settings.url))
        throw new Error("a database in memory ends with its app, which migrates it");
      return migrate(task, await engineFor(settings, engines), settings, migrations);
    },
  });
}
