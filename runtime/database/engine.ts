import type { Dialect } from "kysely";
import { fileURLToPath } from "node:url";

export interface Access {
  readonly url: string;
  /** The most connections to PostgreSQL. */
  readonly pool: number;
  /** How many milliseconds a query waits for a connection or a lock. */
  readonly timeout: number;
}

/** An empty database that lasts as long as one app. */
export interface Scratch {
  readonly url: string;
  drop(): Promise<void>;
}

/** One kind of database. */
export interface Engine {
  dialect(access: Access, job: "serving" | "migrating"): Dialect;
  scratch(access: Access): Promise<Scratch>;
}

export type EngineName = "sqlite" | "postgres";

export const URL_FORMS = "a URL such as file:data/app.db or postgres://user:password@app/name";

export function engineOf(url: string): EngineName | undefined {
  if (/^postgres(?:ql)?:\/\//i.test(url)) return "postgres";
  return /^file:[^?]+$|^:memory:$/i.test(url) ? "sqlite" : undefined;
}

export function isInMemory(url: string): boolean {
  return /^(?:file:)?:memory:$/i.test(url);
}

/** A plain `file:` path is taken as it is written. */
export function fileOf(url: string): string {
  return /^file:\/\/(?:localhost)?\//i.test(url)
    ? fileURLToPath(url)
    : url.replace(/^file:(?:\/\/)?/i, "");
}
