import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { fail, pass, type Result } from "../../core/checks.ts";
import type { Log } from "../../core/log.ts";
import { countPendingMigrations, describeOpeningError } from "../../core/store/migrate.ts";
import { Store, sqlitePath } from "../../core/store/store.ts";

export async function checkDatabase(url: string, log: Log): Promise<Result> {
  const path = sqlitePath(url);
  let store: Store | undefined;
  try {
    // Opening a file that is not there would create it.
    if (path !== undefined && !existsSync(path)) return checkFolder(path);
    if (path !== undefined) accessSync(path, constants.W_OK);
    store = await Store.open(url, log);
    const pending = await countPendingMigrations(store.session);
    return pass(`The database answers${pending > 0 ? `; start will apply ${pending} migration(s)` : ""}`);
  } catch (error) {
    return fail(describeOpeningError(error));
  } finally {
    await store?.close();
  }
}

function checkFolder(path: string): Result {
  let folder = dirname(resolve(path));
  while (!existsSync(folder)) folder = dirname(folder);
  if (!statSync(folder).isDirectory())
    return fail(`DATABASE_URL: ${folder} is a file, not a folder. Choose another path.`);
  accessSync(folder, constants.W_OK);
  return pass(`start will create the database, ${path}`);
}
