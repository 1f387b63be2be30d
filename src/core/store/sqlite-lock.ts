import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import Database from "libsql";
import { DatabaseInUseError } from "./in-use.ts";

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
    const isHeld = error instanceof Error && "code" in error && error.code === "SQLITE_BUSY";
    throw isHeld ? new DatabaseInUseError(path) : error;
  }
  return async () => {
    lock.exec("rollback");
    lock.close();
  };
}
