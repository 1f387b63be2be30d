import { existsSync } from "node:fs";
import { parseArgs } from "node:util";
import { openStore } from "../app.ts";
import { createLog } from "../core/log.ts";
import { copyStore } from "../core/store/copy.ts";
import { DatabaseInUseError } from "../core/store/migrate.ts";
import { sqlitePath } from "../core/store/store.ts";
import { Teardown } from "../core/teardown.ts";
import { readEnvironment } from "./environment.ts";

export async function run(args: string[]): Promise<number> {
  const [file, ...extra] = parseArgs({ args, allowPositionals: true }).positionals;
  if (file === undefined || extra.length > 0) throw new Error("Name one file: fraudlist-bot copy-database SQLITE_FILE");
  const path = sqlitePath(file) ?? file;
  if (!existsSync(path)) throw new Error(`There is no file ${path}.`);
  const target = readEnvironment().DATABASE_URL ?? "";
  if (!/^postgres(ql)?:/.test(target)) throw new Error("Set DATABASE_URL to the postgres://… address to copy into.");

  const log = createLog("warn");
  const teardown = new Teardown();
  try {
    const sqlite = await openStore(`file:${path}`, log, teardown).catch((error: Error) => {
      if (error instanceof DatabaseInUseError) throw error;
      throw new Error(`${path} cannot be read as the bot's SQLite database (${error.cause}).`);
    });
    const postgres = await openStore(target, log, teardown);
    console.log(`Copied ${await copyStore(sqlite, postgres)} rows. Keep ${path} as a backup.`);
    return 0;
  } finally {
    await teardown.run();
  }
}
