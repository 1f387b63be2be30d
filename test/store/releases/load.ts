// Puts a test's world in the state in which a release left it. The release's `story.mjs` says what is there.
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { Migrator, sql } from "kysely";
import Database from "libsql";
import { expect } from "vitest";
import { startRig } from "../../support/bot.ts";
import { openStore, tempFolder } from "../../support/databases.ts";
import { MINUTE } from "../../support/world.ts";

/** Matches the address with this name, and none whose name only ends in it. */
export const naming = (name) => new RegExp(`(?<![\\w-])${name}@`);

export function fixtureOf(version) {
  const fileOf = (name) => new URL(`../release-${version}/${name}`, import.meta.url);
  /** What the stand-ins held, and the `time` at which the release was killed. */
  const RELEASED = JSON.parse(gunzipSync(readFileSync(fileOf("stand-ins.json.gz"))));

  /** Today's bot, started on what the release left. `before` may set faults first. The rest is for `startRig`. */
  function startUpgraded({ downtimeMs = MINUTE, before = () => {}, ...options } = {}) {
    async function prepare(world) {
      world.advance(RELEASED.time + downtimeMs - world.clock.now());
      await loadGateway(RELEASED, world.gateway);
      await loadDatabase(world.env.DATABASE_URL, loadSlack(RELEASED, world.slack));
      await before(world);
    }
    return startRig({ versions: "both", ...options, migrated: false, prepare });
  }

  function readDatabase(read) {
    const path = join(tempFolder(), "released.db");
    copyFileSync(fileOf("database.sqlite"), path);
    const database = new Database(path);
    const result = read((query) => database.prepare(query).all());
    database.close();
    return result;
  }

  /** The fixture's rows, by table. */
  const releasedRows = () =>
    readDatabase((all) => {
      const tables = all("select name from pragma_table_list where type = 'table' and schema = 'main'");
      const own = tables.filter(({ name }) => !/^(sqlite|kysely)_/.test(name));
      return Object.fromEntries(own.map(({ name }) => [name, all(`select * from ${name}`)]));
    });

  /** Fills an empty database in the release's format. No response URL is left pointing at the stand-in that it used. */
  async function loadDatabase(url, responseUrlFor = () => null) {
    const isPostgres = !url.startsWith("file:");
    if (!isPostgres) copyFileSync(fileOf("database.sqlite"), url.slice("file:".length));
    const db = (await openStore(url, { migrated: false })).session.db.withoutPlugins();
    const rows = releasedRows();
    if (isPostgres)
      await fillPostgres(
        db,
        readDatabase((all) => all("select name from kysely_migration")),
        rows,
      );
    await db.transaction().execute(async (transaction) => {
      for (const { id, origin } of rows.changes.filter(({ origin }) => origin !== null)) {
        const moved = withResponseUrls(origin, responseUrlFor);
        await sql`update changes set origin = ${moved} where id = ${id}`.execute(transaction);
      }
    });
  }

  return { RELEASED, startUpgraded, releasedRows, loadDatabase };
}

async function fillPostgres(db, applied, rows) {
  const migrations = {};
  for (const { name } of applied) {
    const { up } = await import(`../../../src/core/store/migrations/${name}.ts`);
    migrations[name] = { up: (each) => up(each, true) };
  }
  const provider = { getMigrations: async () => migrations };
  expect((await new Migrator({ db, provider }).migrateToLatest()).error).toBeUndefined();
  await db.transaction().execute(async (transaction) => {
    // The rows are whole already, so no trigger need run and the tables may come in any order.
    await sql`set local session_replication_role = replica`.execute(transaction);
    for (const { name, columns } of await transaction.introspection.getTables()) {
      if (!rows[name]?.length) continue;
      await transaction.deleteFrom(name).execute();
      await transaction.insertInto(name).values(rows[name]).execute();
      for (const column of columns.filter(({ isAutoIncrementing }) => isAutoIncrementing)) {
        const sequence = sql`pg_get_serial_sequence(${name}, ${column.name})`;
        await sql`select setval(${sequence}, max(${sql.ref(column.name)})) from ${sql.table(name)}`.execute(
          transaction,
        );
      }
    }
  });
}

function withResponseUrls(json, responseUrlFor) {
  return json.replaceAll(/"(http:[^"]+\/respond\/[^"]+)"/g, (_, url) => JSON.stringify(responseUrlFor(url)));
}

/** The stand-in numbers entries in order. One from v2 is sent again as it was, so that its idempotency key is known. */
async function loadGateway(RELEASED, gateway) {
  for (const entry of RELEASED.entries) {
    const keyed = RELEASED.keyedCreates[entry.id];
    if (keyed === undefined) gateway.addEntry(entry);
    else
      await fetch(`${gateway.env.SOLIDGATE_V2_URL}/antifraud-lists/create-item`, {
        method: "POST",
        headers: {
          authorization: `Bearer ${gateway.env.SOLIDGATE_API_KEY}`,
          "content-type": "application/json",
          "idempotency-key": keyed.key,
        },
        body: JSON.stringify(keyed.body),
      });
  }
  gateway.calls.length = 0;
  expect(gateway.entries({ includeDeleted: true }).map(({ id }) => id)).toEqual(RELEASED.entries.map(({ id }) => id));
}

/** Gives the way from a response URL of the release's time to one that works here. */
function loadSlack(RELEASED, { workspace }) {
  const { messages, views } = workspace;
  const responseUrlFor = (url) => workspace.issueResponseUrl(RELEASED.responseUrls[url]);
  for (const message of structuredClone(RELEASED.messages)) {
    messages.nextTs = () => message.ts;
    messages.add(message);
  }
  delete messages.nextTs;
  for (const view of structuredClone(RELEASED.views)) {
    if (view.type === "home") views.publishHome(view.owner, view);
    else
      views.openModal(view.owner, {
        ...view,
        private_metadata: withResponseUrls(view.private_metadata, responseUrlFor),
      });
  }
  return responseUrlFor;
}
