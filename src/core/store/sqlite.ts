import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import { type Dialect, SqliteAdapter, SqliteDialect, type SqliteStatement } from "kysely";
import Database from "libsql";
import { LRUCache } from "lru-cache";
import { codeOf } from "../log.ts";
import { DatabaseInUseError } from "./migrate.ts";
import { toParameter } from "./schema.ts";

export function sqliteDialect(path: string): Dialect {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const database = new Database(path);
  // The wait for another process's lock blocks this one, and has to fit inside an ack's deadline.
  database.exec("pragma busy_timeout = 500; pragma journal_mode = wal; pragma foreign_keys = on");
  // What is deleted or overwritten is zeroed, or an erased value would stay in the file.
  database.exec("pragma secure_delete = on");

  // A transaction is on disk before it returns. A lone statement (a lease, paging state, a message ticked off)
  // survives a kill too, and gets to disk with the next transaction: a power cut before then only repeats work.
  let synchronous = "";
  const syncFor = (level: "full" | "normal"): void => {
    if (level === synchronous || database.inTransaction) return;
    database.exec(`pragma synchronous = ${level}`);
    synchronous = level;
  };

  const statements = new LRUCache<string, SqliteStatement>({
    max: 200,
    // The statements of an import are large, and few of them come again.
    maxSize: 200_000,
    sizeCalculation: (_, text) => text.length,
    memoMethod: (text) => {
      // A transaction that read first could find its snapshot stale when it came to write.
      const statement = database.prepare(text === "begin" ? "begin immediate" : text);
      const ready = (parameters: readonly unknown[]): unknown[] => {
        syncFor(text === "begin" ? "full" : "normal");
        return parameters.map(toParameter);
      };
      return {
        reader: statement.reader,
        all: (parameters) => statement.all(ready(parameters)),
        run: (parameters) => statement.run(ready(parameters)),
        iterate: (parameters) => statement.iterate(ready(parameters)),
      };
    },
  });
  return new TransactionalSqliteDialect({
    database: { prepare: (text) => statements.memo(text), close: () => database.close() },
  });
}

/** SQLite can roll back DDL, though Kysely assumes not. Saying so makes a migration survive a kill. */
class TransactionalSqliteDialect extends SqliteDialect {
  override createAdapter(): SqliteAdapter {
    return new (class extends SqliteAdapter {
      override get supportsTransactionalDdl(): boolean {
        return true;
      }
    })();
  }
}

/**
 * Makes this process the file's only writer, and returns the release. The SQLite inside libsql can corrupt a
 * write-ahead log that two processes write.
 *
 * The lock is an open transaction on an empty file beside the database, so readers are not kept out. The system drops
 * it when the process dies, however it dies, and it holds between containers, where a process id would mean nothing.
 */
export function lockForWriting(path: string): () => Promise<void> {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const lock = new Database(`${existsSync(path) ? realpathSync(path) : path}-lock`);
  try {
    // The short wait settles a race between two that start together.
    lock.exec("pragma busy_timeout = 250; pragma journal_mode = memory; begin immediate");
  } catch (error) {
    lock.close();
    throw codeOf(error) === "SQLITE_BUSY" ? new DatabaseInUseError(path) : error;
  }
  return async () => {
    lock.exec("rollback");
    lock.close();
  };
}
