import { sql } from "kysely";
import { expect, test } from "vitest";
import { COPIES, RECORDS, SEARCHED, WITHOUT_VALUES } from "../../src/core/store/coverage.ts";
import { DATABASES, emptyDatabase, openStore } from "../support/databases.ts";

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
