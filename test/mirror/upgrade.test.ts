import { readdirSync } from "node:fs";
import { Migrator, sql } from "kysely";
import { expect, test } from "vitest";
import { V1_LISTS } from "../../src/core/domain/entry.ts";
import { migrate } from "../../src/core/store/migrate.ts";
import { MirrorAlarms } from "../../src/features/mirror/store/alarms.ts";
import { MirrorCounts } from "../../src/features/mirror/store/counts.ts";
import { NoticeTable } from "../../src/slack/store/notices.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES, emptyDatabase, openStore } from "../support/databases.ts";
import { DAY, found, textOf } from "../support/world.ts";

/** With the tables of 0.2. */
async function olderStore(url) {
  const store = await openStore(url, { migrated: false });
  const { db, isPostgres } = store.session;
  const migrations = {};
  for (const name of readdirSync("src/core/store/migrations").filter((each) => /^00[1-7]-/.test(each))) {
    const { up } = await import(`../../src/core/store/migrations/${name.slice(0, -3)}.ts`);
    migrations[name.slice(0, -3)] = { up: (each) => up(each, isPostgres) };
  }
  const provider = { getMigrations: async () => migrations };
  expect((await new Migrator({ db: db.withoutPlugins(), provider }).migrateToLatest()).error).toBeUndefined();
  return store;
}

function addAlarm({ session }, alarmId, { id, value, createdAt }) {
  const unset = { expiresAt: null, description: null, createdBy: null, deletedAt: null };
  const entry = JSON.stringify({ id, list: V1_LISTS.allow, field: "email", value, createdAt, ...unset });
  return sql`
    insert into mirror_edits (kind, value_key, entry, noticed_at, stage, is_twin, reasons, alarm_id)
    values ('added', ${`email:${value}`}, ${entry}, ${Date.now()}, 'alarmed', 0, '["allow"]', ${alarmId})
  `.execute(session.db);
}

test.each(DATABASES)("an alarm that 0.2 stored can be restored, even with the mirror off (%s)", async (database) => {
  const rig = await startRig({
    database,
    migrated: false,
    async prepare({ env, plant }) {
      const store = await olderStore(env.DATABASE_URL);
      await addAlarm(store, "alarm_1", plant("thief@example.com", { list: "pass" }));
    },
  });
  await rig.store.of(NoticeTable).addTo("alarm_1", { kind: "outside_edits", alarmId: "alarm_1" }, rig.clock.now());
  const alarm = await rig.message(/thief@example.com.* added to Allow list/);
  await rig.operator.click(alarm, "Restore");
  await found(() => textOf(alarm).includes("Restored by"));
  expect(rig.values("pass")).toEqual([]);
});

test.each(DATABASES)("0.2's restored alarms stay restored, and its twins count once (%s)", async (database) => {
  const store = await olderStore(await emptyDatabase(database));
  const { db } = store.session;
  for (const id of ["alarm_1", "alarm_2"]) await addAlarm(store, id, { id, value: "a@example.com", createdAt: 0 });
  await store.scratch.put("alarm_restored:alarm_1", { changeId: "chg_1" }, Date.now() + DAY);
  for (const [seq, [list, id]] of [
    ["v1:block", "1"],
    ["v2:emails", "1"],
    ["v2:emails", "2"],
  ].entries()) {
    await sql`
      insert into mirror_entries (seq, hash, list, id, field, spelling, search_text, is_active, is_inherited, stored_at)
      values (${seq}, 7, ${list}, ${id}, 'email', 'a@example.com', 'a@example.com', 1, 1, 0)
    `.execute(db);
    await sql`insert into mirror_counts values (${list}, 'email', 1)`.execute(db);
  }
  await migrate(store.session);

  expect(await store.of(MirrorAlarms).get("alarm_1", 1)).toMatchObject({ restored: 1, restoreIds: ["chg_1"] });
  expect(await store.of(MirrorAlarms).get("alarm_2", 1)).toMatchObject({ restored: 0, toRestore: { added: 1 } });
  expect((await store.of(MirrorCounts).distinct(Date.now())).map(({ amount }) => amount)).toEqual([1, 1]);
});
