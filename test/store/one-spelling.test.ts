// Migration 008, on rows as version 0.2 left them.

import { Migrator, sql } from "kysely";
import { describe, expect, test } from "vitest";
import { V1_LISTS } from "../../src/core/domain/entry.ts";
import { migrate } from "../../src/core/store/migrate.ts";
import { MirrorEntries } from "../../src/features/mirror/store/entries.ts";
import { MirrorSearch } from "../../src/features/mirror/store/search.ts";
import { expectSoundFile } from "../privacy/traces.ts";
import { DATABASES, emptyDatabase, openStore } from "../support/databases.ts";

const RELEASED = [
  "001-initial",
  "002-actors-and-phases",
  "003-notice-pacing",
  "004-mirror",
  "005-signals",
  "006-reasons-and-edits",
  "007-erasable-details",
];
const lists = [V1_LISTS.block];

async function releasedStore(database) {
  const store = await openStore(await emptyDatabase(database), { migrated: false });
  const db = store.session.db.withoutPlugins();
  const migrations = {};
  for (const name of RELEASED) {
    const { up } = await import(`../../src/core/store/migrations/${name}.ts`);
    migrations[name] = { up: (each) => up(each, store.session.isPostgres) };
  }
  const { error } = await new Migrator({ db, provider: { getMigrations: async () => migrations } }).migrateToLatest();
  expect(error).toBeUndefined();
  const mirror = async (...entries) => {
    const rows = entries.map(([field, spelling, description = null], index) => ({
      ...{ seq: index + 1, hash: index, list: "v1:block", id: `${index}`, field, spelling, description },
      ...{
        search_text: `${spelling}\n${description ?? ""}\n`.toLowerCase(),
        is_active: 1,
        is_inherited: 1,
        stored_at: 0,
      },
    }));
    for (const row of rows) await db.insertInto("mirror_entries").values(row).execute();
    await db
      .insertInto("mirror_counts")
      .values(rows.map(({ list, field }) => ({ list, field, amount: 1 })))
      .execute();
  };
  return { store, db, mirror };
}

describe.each(DATABASES)("on %s", (database) => {
  test("mirrored entries are found by their other spellings, through the index too", async () => {
    const { store, db, mirror } = await releasedStore(database);
    const crowd = Array.from({ length: 3_100 }, (_, n) => ["email", `u${n}@example.com`]);
    await mirror(["cardholder", "José García"], ["email", "a@xn--bcher-kva.example", "Kim_Berg erased it"], ...crowd);
    await migrate(store.session);

    const search = async (text) =>
      (await store.of(MirrorSearch).page({ filter: { text }, lists, limit: 10, now: 1 })).entries.map(({ id }) => id);
    const found = await Promise.all(["jose garcia", "bücher.example", "kim berg erased it", "u3099@"].map(search));
    expect(found).toEqual([["0"], ["1"], ["1"], ["3101"]]);
    const values = [
      { field: "cardholder", value: "JOSE GARCIA" },
      ...crowd.map(([field, value]) => ({ field, value })),
    ];
    expect(await store.of(MirrorEntries).ofValues(values, lists)).toHaveLength(values.length);
    await expectSoundFile(store);
    if (database === "sqlite")
      await sql`insert into mirror_search (mirror_search, rank) values ('integrity-check', 1)`.execute(db);
  }, 60_000);

  test("the word that an erasure left in a description becomes the one that is never written", async () => {
    const { store, db, mirror } = await releasedStore(database);
    await db.insertInto("erased_values").values({ digest: "d", field: "email", at: 1 }).execute();
    await mirror(["email", "a@example.com", "friend of erased"]);
    const entry = {
      value: "erased",
      erasedAs: "m",
      description: 'a "friend" of erased, unerased',
      createdBy: "erased",
    };
    const edit = { kind: "removed", value_key: "erased:m", noticed_at: 0, stage: "alarmed", is_twin: 0 };
    await db
      .insertInto("mirror_edits")
      .values({ ...edit, entry: JSON.stringify(entry) })
      .execute();
    await migrate(store.session);

    const [stored] = await store.session.db.selectFrom("mirrorEdits").select("entry").execute();
    expect(stored.entry).toEqual({ ...entry, description: 'a "friend" of [erased], unerased' });
    const [held] = await store.of(MirrorEntries).ofValues([{ field: "email", value: "a@example.com" }], lists);
    expect(held.entry.description).toBe("friend of [erased]");
    expect(await store.erasedValues.after(0)).toMatchObject([{ digest: "d", kind: null }]);
  });
});
