import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { type Dialect, SqliteAdapter, SqliteDialect, type SqliteStatement } from "kysely";
import Database from "libsql";
import { LRUCache } from "lru-cache";
import { toParameter } from "./json.ts";

export function sqliteDialect(path: string): Dialect {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const database = new Database(path);
  // The wait for another process's lock blocks this one, and has to fit inside Slack's 3 seconds.
  database.exec(
    "pragma busy_timeout = 500; pragma journal_mode = wal; pragma synchronous = full; pragma foreign_keys = on",
  );

  const statements = new LRUCache<string, SqliteStatement>({
    max: 200,
    memoMethod: (text) => {
      // A transaction that read first could find its snapshot stale when it came to write.
      const statement = database.prepare(text === "begin" ? "begin immediate" : text);
      return {
        reader: statement.reader,
        all: (parameters) => statement.all(parameters.map(toParameter)),
        run: (parameters) => statement.run(parameters.map(toParameter)),
        iterate: (parameters) => statement.iterate(parameters.map(toParameter)),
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
