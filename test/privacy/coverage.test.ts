import { sql } from "kysely";
import { expect, test } from "vitest";
import { COPIES, RECORDS, SEARCHED, WITHOUT_VALUES } from "../../src/store/erasure/coverage.ts";
import { emptyLog, zeroUnallocated } from "../../src/store/erasure/sqlite-file.ts";
import { DATABASES, emptyDatabase, openStore } from "../support/databases.ts";
import { around, storedBytes } from "./traces.ts";

test.each(DATABASES)("erasure accounts for every table and text column (%s)", async (kind) => {
  const { session } = await openStore(await emptyDatabase(kind));
  const tables = await session.db.withoutPlugins().introspection.getTables();
  // Triggers keep the search index in step with `mirror_entries`.
  const stored = tables.filter(({ isView, name }) => !isView && !name.startsWith("mirror_search"));
  const named = [
    ...Object.entries(WITHOUT_VALUES),
    ...Object.entries(SEARCHED).map(([table, { json, prose = [], derived = [], subject }]) => [
      table,
      [...json, ...prose, ...derived, ...(subject ? ["value_key"] : [])],
    ]),
  ];
  const texts = stored.flatMap(({ name, columns }) =>
    columns.filter(({ dataType }) => !/int/i.test(dataType)).map((column) => `${name}.${column.name}`),
  );
  expect(texts.sort()).toEqual(named.flatMap(([table, columns]) => columns.map((each) => `${table}.${each}`)).sort());
  expect(stored.map(({ name }) => name).sort()).toEqual([...new Set(named.map(([table]) => table))].sort());
  expect([...RECORDS, ...COPIES].sort()).toEqual(Object.keys(SEARCHED).sort());
});

test.each(DATABASES)("an event's details can be neither deleted nor reworded (%s)", async (kind) => {
  const store = await openStore(await emptyDatabase(kind));
  await store.record({ at: 1, type: "refused", actorId: "U1", changeId: null, valueKey: null, detail: { note: "x" } });
  for (const statement of ["update audit_details set detail = '{}'", "delete from audit_details"])
    await expect(sql.raw(statement).execute(store.session.db)).rejects.toThrow("append-only");
});

test("copies that SQLite left behind when it moved rows are zeroed, and the file stays sound", async () => {
  const url = await emptyDatabase("sqlite");
  const store = await openStore(url);
  const { db } = store.session;
  await store.transaction(async ({ scratch }) => {
    for (let n = 0; n < 4_000; n += 1)
      await scratch.put(
        `${n % 2 ? "doomed" : "kept"}`.padStart(12, `${(n * 7919) % 4001}-`) + n,
        { pad: "x".repeat(n % 300) },
        n % 2,
      );
  });
  await db.deleteFrom("scratch").where("expiresAt", "=", 1).execute();
  await emptyLog(store.session);
  expect(around(await storedBytes(url), "doomed")).not.toEqual([]);

  for (let page = 2; page !== null; ) page = await store.transaction(({ session }) => zeroUnallocated(session, page));
  expect(await emptyLog(store.session)).toBe(true);
  expect(around(await storedBytes(url), "doomed")).toEqual([]);
  expect((await sql`pragma integrity_check`.execute(db)).rows).toEqual([{ integrityCheck: "ok" }]);
  expect(await db.selectFrom("scratch").select("id").execute()).toHaveLength(2_000);
});
