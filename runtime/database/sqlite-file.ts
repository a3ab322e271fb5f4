import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, DatabaseError } from "./errors.ts";
import { Handle } from "./sqlite-handle.ts";

/** A file, as one process shares it: any number read what is committed, and writers take turns. */
export class SqliteFile {
  readonly reader: Handle;
  readonly writer: Handle;
  private readonly timeout: number;
  private readonly waiting = new Set<() => void>();
  private isTaken = false;

  constructor(path: string, timeout: number) {
    this.timeout = timeout;
    this.writer = new Handle(path);
    this.reader = new Handle(path);
  }

  async configure(checksKeys: boolean): Promise<void> {
    await this.patiently(() => this.writer.exec("pragma journal_mode = wal")).catch(
      (error: unknown) => {
        if (!codeOf(error).startsWith("SQLITE_READONLY")) throw error;
      },
    );
    await this.patiently(() =>
      this.writer.exec(`pragma synchronous = full; pragma foreign_keys = ${checksKeys}`),
    );
    await this.patiently(() => this.reader.exec("pragma query_only = true"));
  }

  /** Tries again while another process holds the file. */
  async patiently<T>(job: () => T): Promise<T> {
    for (const deadline = performance.now() + this.timeout; ; await sleep(1 + Math.random() * 4)) {
      try {
        return job();
      } catch (error) {
        if (
          !(error instanceof DatabaseError && error.kind === "busy") ||
          performance.now() > deadline
        )
          throw error;
      }
    }
  }

  /** Waits for the writer to be free. Follow it with `giveWay`. */
  async takeTurn(): Promise<void> {
    if (this.isTaken) {
      await new Promise<void>((resolve, reject) => {
        const wake = (): void => {
          clearTimeout(timer);
          // Other processes, and other requests, get a chance in between.
          setImmediate(resolve);
        };
        const timer = setTimeout(() => {
          this.waiting.delete(wake);
          reject(
            new DatabaseError(
              "busy",
              new Error("A transaction holds the file. Within one, write through it alone"),
            ),
          );
        }, this.timeout);
        this.waiting.add(wake);
      });
    }
    this.isTaken = true;
  }

  giveWay(): void {
    const [next] = this.waiting;
    this.isTaken = next !== undefined;
    if (!next) return;
    this.waiting.delete(next);
    next();
  }

  close(): void {
    try {
      if (this.writer.inTransaction) this.writer.exec("rollback");
      // The driver closes only once its statements are collected. This leaves the main file whole by itself.
      this.writer.exec("pragma wal_checkpoint(truncate)");
    } catch {
      // Another process has the file open, and will do it.
    }
    this.reader.close();
    this.writer.close();
  }
}
