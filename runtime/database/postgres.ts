import { randomBytes } from "node:crypto";
import { PostgresDialect, type PostgresPool, type PostgresPoolClient } from "kysely";
import pg from "pg";
import { narrowed } from "../validation/long-integers.ts";
import type { Access, Engine } from "./engine.ts";
import { DatabaseError } from "./errors.ts";
import { isPassing, translated } from "./postgres-errors.ts";
import { instantOf, parsed } from "./values.ts";

type Row = Record<string, unknown>;

const { INT8, DATE, TIMESTAMP, TIMESTAMPTZ, JSON: JSON_TEXT, JSONB } = pg.types.builtins;

/** pg's own would shift a date, and a time with no zone, by the zone of the process. */
const types = new pg.TypeOverrides();
types.setTypeParser(INT8, BigInt);
types.setTypeParser(DATE, String);
types.setTypeParser(JSON_TEXT, parsed);
types.setTypeParser(JSONB, parsed);
types.setTypeParser(TIMESTAMP, instantOf);
types.setTypeParser(TIMESTAMPTZ, (text) => {
  const instant = instantOf(text);
  return typeof instant === "string"
    ? (pg.types.getTypeParser(TIMESTAMPTZ) as (text: string) => unknown)(text)
    : instant;
});

function settingsOf({ url, timeout }: Access): pg.ClientConfig {
  return { connectionString: url, connectionTimeoutMillis: timeout, keepAlive: true, types };
}

/** Runs a statement on a connection of its own. */
async function once(access: Access, sql: string): Promise<void> {
  const client = new pg.Client(settingsOf(access)).on("error", () => undefined);
  await client.connect();
  await client.query(sql).finally(() => client.end());
}

function withCounts(result: pg.QueryResult<Row>): pg.QueryResult<Row> {
  // Several statements in one text give a list of results.
  for (const { name, dataTypeID, tableID } of Array.isArray(result) ? [] : result.fields) {
    if (dataTypeID !== Number(INT8) || tableID !== 0) continue;
    for (const row of result.rows)
      if (typeof row[name] === "bigint") row[name] = narrowed(row[name]);
  }
  return result;
}

class Pool implements PostgresPool {
  private readonly access: Access;
  private readonly pool: pg.Pool;
  private readonly clients = new WeakMap<pg.PoolClient, PostgresPoolClient>();
  private probe: Promise<boolean> | undefined;

  constructor(access: Access) {
    this.access = access;
    this.pool = new pg.Pool({ ...settingsOf(access), max: access.pool });
    // The pool drops an idle connection that fails, and makes a new one when it needs one.
    this.pool.on("error", () => undefined);
  }

  async connect(): Promise<PostgresPoolClient> {
    const client = await this.pool.connect().catch((cause: unknown) => {
      throw isPassing(cause) ? new DatabaseError("unavailable", cause) : cause;
    });
    const known = this.clients.get(client) ?? this.watched(client);
    this.clients.set(client, known);
    return known;
  }

  end(): Promise<void> {
    return this.pool.end();
  }

  /** Tells a server that has gone without a word from a query that is merely slow. */
  private isAlive(): Promise<boolean> {
    return (this.probe ??= once(this.access, "select 1")
      .then(
        () => true,
        (error: unknown) => error instanceof pg.DatabaseError,
      )
      .finally(() => (this.probe = undefined)));
  }

  private watched(client: pg.PoolClient): PostgresPoolClient {
    let isBroken = false;
    client.on("error", () => (isBroken = true));
    const query = async (sql: string, parameters: readonly unknown[]): Promise<unknown> => {
      const watch = setInterval(() => {
        void this.isAlive().then(
          (isAlive) =>
            isAlive || client.connection.stream.destroy(new Error("The server does not response")),
        );
      }, this.access.timeout);
      try {
        const values = parameters.map((value) =>
          value instanceof Date ? value.toISOString() : value,
        );
        return withCounts(await client.query<Row>(sql, values));
      } catch (cause) {
        const error = isBroken ? new DatabaseError("unavailable", cause) : translated(cause);
        isBroken ||= error instanceof DatabaseError && error.kind === "unavailable";
        throw error;
      } finally {
        clearInterval(watch);
      }
    };
    return {
      query: query as PostgresPoolClient["query"],
      release: (discards?: boolean) => client.release(isBroken || discards),
    };
  }
}

export const engine: Engine = {
  dialect: (access) => new PostgresDialect({ pool: new Pool(access) }),
  async scratch(access) {
    const name = `whelk_test_${randomBytes(8).toString("hex")}`;
    await once(access, `create database ${name} template template0`).catch((cause: unknown) => {
      throw new Error("the mode test needs to create a database of its own", { cause });
    });
    return {
      url: access.url.replace(/^(\w+:\/\/[^/?]*)[^?]*/, `$1/${name}`),
      drop: () => once(access, `drop database if exists ${name} with (force)`),
    };
  },
};
