// Erasure writes raw pages of the SQLite file, which must clear old bytes and harm nothing.
import { sql } from "kysely";
import { expect, test } from "vitest";
import { emptyLog, mergeSearchIndex, zeroUnallocated } from "../../src/core/store/sqlite-file.ts";
import { emptyDatabase, openStore } from "../support/databases.ts";
import { around, expectSoundFile, storedBytes } from "./traces.ts";

const ROWS = 4_000;

/** Keys in no order, so that SQLite keeps moving rows between pages. */
const idOf = (word, n) => word.padStart(12, `${(n * 7919) % 4001}-`) + n;

async function withDeletedRows(store) {
  await store.transaction(async ({ scratch }) => {
    for (let n = 0; n < ROWS; n += 1)
      await scratch.put(idOf(n % 2 ? "doomed" : "kept", n), { pad: "x".repeat(n % 300) }, n % 2);
  });
  await store.session.db.deleteFrom("scratch").where("expiresAt", "=", 1).execute();
  await emptyLog(store.session);
}

async function zeroAll(store, meanwhile = async () => {}) {
  for (let page = 2; page !== null; await meanwhile())
    page = await store.transaction(({ session }) => zeroUnallocated(session, page));
  expect(await emptyLog(store.session)).toBe(true);
}

const rowsOf = ({ session }) => session.db.selectFrom("scratch").selectAll().orderBy("id").execute();

test("copies that SQLite left behind when it moved rows are zeroed, and the file stays sound", async () => {
  const url = await emptyDatabase("sqlite");
  const store = await openStore(url);
  await withDeletedRows(store);
  const before = await rowsOf(store);
  expect(around(await storedBytes(url), "doomed")).not.toEqual([]);

  await zeroAll(store);
  expect(around(await storedBytes(url), "doomed")).toEqual([]);
  await expectSoundFile(store);
  expect(await rowsOf(store)).toEqual(before);
});

test("writes between its steps, on its own connection and another, lose nothing and bring nothing back", async () => {
  const url = await emptyDatabase("sqlite");
  const [store, other] = [await openStore(url), await openStore(url)];
  await withDeletedRows(store);
  const expected = new Map((await rowsOf(store)).map(({ id, data }) => [id, data]));

  let written = 0;
  await zeroAll(store, async () => {
    for (const writer of [store, other]) {
      await writer.transaction(async ({ scratch, session }) => {
        for (const end = written + 40; written < end; written += 1) {
          // Some are long enough for overflow pages.
          const [id, data] = [idOf("new", written), { pad: "y".repeat(written % 20 ? written % 500 : 5_000) }];
          await scratch.put(id, data, 0);
          expected.set(id, data);
          const old = idOf("kept", 2 * written);
          await session.db.deleteFrom("scratch").where("id", "=", old).execute();
          expected.delete(old);
        }
      });
    }
  });
  expect(written).toBeGreaterThan(200);
  expect(around(await storedBytes(url), "doomed")).toEqual([]);
  for (const reader of [store, other]) {
    await expectSoundFile(reader);
    expect(new Map((await rowsOf(reader)).map(({ id, data }) => [id, data]))).toEqual(expected);
  }
});

test("a file in which an admin has switched on auto_vacuum stays sound", async () => {
  const url = await emptyDatabase("sqlite");
  const store = await openStore(url);
  for (const statement of ["pragma auto_vacuum = incremental", "vacuum"])
    await sql.raw(statement).execute(store.session.db);
  // Enough for several of the maps that this mode keeps among the pages.
  await store.transaction(async ({ scratch }) => {
    for (let n = 0; n < 5_000; n += 1) await scratch.put(`ballast${n}`, { pad: "z".repeat(3_000) }, 1);
  });
  await withDeletedRows(store);

  await zeroAll(store);
  await expectSoundFile(store);
  expect(around(await storedBytes(url), "doomed")).toEqual([]);
});

/** Each statement makes one segment of the search index. */
function mirrorOf({ session: { db } }) {
  let seq = 0;
  return {
    add: (...texts) =>
      sql`
        insert into mirror_entries (seq, hash, list, id, field, spelling, search_text, is_active, is_inherited, stored_at)
        values ${sql.join(texts.map((text) => sql`(${++seq}, ${seq}, 'list', 'id', 'email', '', ${text}, 1, 0, 0)`))}
      `.execute(db),
    remove: (text) => sql`delete from mirror_entries where instr(search_text, ${text})`.execute(db),
    reword: (text) =>
      sql`update mirror_entries set search_text = replace(search_text, ${text}, 'erased') where instr(search_text, ${text})`.execute(
        db,
      ),
  };
}

test("the search index stays sound as its rows are deleted and reworded", async () => {
  const store = await openStore(await emptyDatabase("sqlite"));
  const mirror = mirrorOf(store);
  for (let round = 0; round < 6; round += 1) {
    await mirror.add(`a${round}@example.com lost dispute`, `b${round}@example.com refund abuse`);
    await mirror.add(`c${round}@example.com card testing`);
    await mirror.reword("dispute");
    await mirror.remove(`b${round}@`);
    await expectSoundFile(store);
  }
});

test.each([0, 1, 2, 3])("a deleted row's trigrams leave the file, with %i writes between the steps", async (writes) => {
  const url = await emptyDatabase("sqlite");
  const store = await openStore(url);
  const mirror = mirrorOf(store);
  // Its trigrams sort last, so a merge that stops early leaves them. Any two of its letters give it away.
  const name = "龘靐齉";
  const others = Array.from({ length: 30_000 }, (_, n) => `user${n * 7919}@example.com`);
  await mirror.add(name);
  while (others.length > 0) await mirror.add(...others.splice(0, 2_000));
  // Few segments, so that those of the writes between the steps can outnumber them.
  await sql`insert into mirror_search (mirror_search) values ('optimize')`.execute(store.session.db);
  await mirror.remove(name);
  await zeroAll(store);
  expect(around(await storedBytes(url), name.slice(1))).not.toEqual([]);

  let steps = 0;
  for (let step = 0; step !== null; steps += 1) {
    step = await store.transaction(({ session }) => mergeSearchIndex(session, step));
    if (steps < 3) for (let n = 0; n < writes; n += 1) await mirror.add(`new${steps}${n}@example.com`);
  }
  await zeroAll(store);
  expect(steps).toBeGreaterThan(3);
  expect(around(await storedBytes(url), name.slice(1))).toEqual([]);
  await expectSoundFile(store);
});
