// Puts a test's world in the state in which the release left it. `story.mjs` says what is there.
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { Migrator, sql } from "kysely";
import Database from "libsql";
import { expect } from "vitest";
import * as initial from "../../../src/store/migrations/001-initial.ts";
import { startRig } from "../../support/bot.ts";
import { openStore, tempFolder } from "../../support/databases.ts";
import { MINUTE } from "../../support/world.ts";

const DATABASE = new URL("database.sqlite", import.meta.url);
/** Parents come first. */
const TABLES = ["changes", "items", "turns", "audit_events", "ledger", "notices", "scratch", "alerts"];
const SERIALS = { turns: "seq", audit_events: "seq", notices: "id" };

/** What the stand-ins held, and the `time` at which the release was killed. */
export const RELEASED = JSON.parse(gunzipSync(readFileSync(new URL("stand-ins.json.gz", import.meta.url))));

/** Matches the address with this name, and none whose name only ends in it. */
export const naming = (name) => new RegExp(`(?<![\\w-])${name}@`);

/** Today's bot, started on what the release left. `before` may set faults first. The rest is for `startRig`. */
export function startUpgraded({ downtimeMs = MINUTE, before = () => {}, ...options } = {}) {
  async function prepare(world) {
    world.advance(RELEASED.time + downtimeMs - world.clock.now());
    await loadGateway(world.gateway);
    await loadDatabase(world.env.DATABASE_URL, loadSlack(world.slack));
    await before(world);
  }
  return startRig({ versions: "both", ...options, prepare });
}

/** The fixture's rows, by table. */
export function releasedRows() {
  const path = join(tempFolder(), "released.db");
  copyFileSync(DATABASE, path);
  const database = new Database(path);
  const rows = TABLES.map((table) => [table, database.prepare(`select * from ${table} order by rowid`).all()]);
  database.close();
  return Object.fromEntries(rows);
}

/** Fills an empty database in format 1. No response URL is left pointing at the stand-in that the release used. */
export async function loadDatabase(url, responseUrlFor = () => null) {
  const isPostgres = !url.startsWith("file:");
  if (!isPostgres) copyFileSync(DATABASE, url.slice("file:".length));
  const db = (await openStore(url, { migrated: false })).session.db.withoutPlugins();
  const rows = releasedRows();
  if (isPostgres) await fillPostgres(db, rows);
  await db.transaction().execute(async (transaction) => {
    for (const { id, origin } of rows.changes) {
      const moved = withResponseUrls(origin, responseUrlFor);
      await sql`update changes set origin = ${moved} where id = ${id}`.execute(transaction);
    }
  });
}

async function fillPostgres(db, rows) {
  const provider = { getMigrations: async () => ({ "001-initial": { up: (each) => initial.up(each, true) } }) };
  expect((await new Migrator({ db, provider }).migrateToLatest()).error).toBeUndefined();
  for (const table of TABLES) if (rows[table].length > 0) await db.insertInto(table).values(rows[table]).execute();
  for (const [table, column] of Object.entries(SERIALS)) {
    const sequence = sql`pg_get_serial_sequence(${table}, ${column})`;
    await sql`select setval(${sequence}, max(${sql.ref(column)})) from ${sql.table(table)}`.execute(db);
  }
}

function withResponseUrls(json, responseUrlFor) {
  return json.replaceAll(/"(http:[^"]+\/respond\/[^"]+)"/g, (_, url) => JSON.stringify(responseUrlFor(url)));
}

/** The stand-in numbers entries in order. One from v2 is sent again as it was, so that its idempotency key is known. */
async function loadGateway(gateway) {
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
function loadSlack({ workspace }) {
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
