import { existsSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import Database from "libsql";
import { readDatabaseUrl } from "../config.ts";
import { sqlitePath } from "../core/store/store.ts";
import { readEnvironment } from "./environment.ts";

export async function run(args: string[]): Promise<number> {
  const [target, ...extra] = parseArgs({ args, allowPositionals: true }).positionals;
  if (!target || extra.length > 0) throw new Error("Name one new file: fraudlist-bot backup FILE");
  const source = sqlitePath(readDatabaseUrl(readEnvironment()));
  if (source === undefined) throw new Error("DATABASE_URL names a PostgreSQL database. Back it up with pg_dump -Fc.");
  if (!existsSync(source)) throw new Error(`There is no database at ${source}. Check DATABASE_URL.`);
  if (existsSync(target)) throw new Error(`${target} already exists. Name a new file.`);

  // A copy that is cut short must not pass for a backup.
  const partial = `${target}.${process.pid}.partial`;
  try {
    // It holds list values in the clear.
    writeFileSync(partial, "", { mode: 0o600 });
    copy(source, partial);
    renameSync(partial, target);
  } catch (cause) {
    if (existsSync(partial)) rmSync(partial);
    throw new Error(`${source} cannot be copied to ${target} (${cause instanceof Error ? cause.message : cause}).`);
  }
  console.log(`Copied ${source} to ${target}.`);
  return 0;
}

/** Reads one snapshot and writes nothing to the source, so it is safe beside the bot. */
function copy(source: string, target: string): void {
  const database = new Database(source);
  try {
    database.exec("pragma busy_timeout = 5000");
    database.prepare("vacuum into ?").run([target]);
  } finally {
    database.close();
  }
}
