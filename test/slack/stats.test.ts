import { sql } from "kysely";
import { describe, expect, test } from "vitest";
import * as migration from "../../src/core/store/migrations/010-stats.ts";
import { EVERY_SECOND, HOURLY, startMirrored } from "../mirror/support.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { DAY, found, HOUR, textOf } from "../support/world.ts";

const UNGUARDED = { FRAUDLIST_APPROVAL_FOR: "none" };
const statsOf = async ({ viewer }) => textOf(await viewer.ask("/fraudlist stats"));

/** The weeks in which anything happened, oldest first. */
async function weeksOf(rig) {
  await rig.settled();
  return (await statsOf(rig)).match(/\+[\d,-]+ \/ −[\d,-]+/g).filter((week) => week !== "+0 / −0");
}

function plantLastMonth({ plant }, names, more = {}) {
  return names.map((name) => plant(`${name}@example.com`, { createdAt: Date.now() - 30 * DAY, ...more }));
}

async function describeAs(rig, value, description) {
  await rig.operator.click(await rig.operator.ask(`/lookup ${value}`), "Edit");
  await rig.operator.seesModal("Keep as it is");
  await rig.operator.submit({ Description: description });
  await found(() => rig.gateway.entries().some((entry) => entry.description === description));
  await rig.settled();
}

describe.each(DATABASES)("on %s", (database) => {
  test("the past stays as it was when its entries are unblocked, erased, deleted in the Hub or expire", async () => {
    const planted = [];
    const stock = (rig) => {
      planted.push(...plantLastMonth(rig, ["a", "b"]));
      planted.push(...plantLastMonth(rig, ["c"], { expiresAt: Date.now() + HOUR }));
    };
    const rig = await startMirrored({ database, env: UNGUARDED, stock });
    expect(await weeksOf(rig)).toEqual(["+3 / −0"]);

    await rig.operator.type("/unblock a@example.com");
    expect(await weeksOf(rig)).toEqual(["+3 / −0", "+0 / −1"]);
    await rig.operator.type("/fraudlist erase a@example.com");
    await rig.card("Erased");
    rig.advance(HOUR + 1000);
    for (const { id } of planted.slice(1)) rig.gateway.deleteEntry(id);
    await found(async () => (await rig.outside()).length > 0);
    await rig.swept();
    const [past, ...since] = await weeksOf(rig);
    expect(past).toBe("+3 / −0");
    // The hour may have crossed into a new week.
    expect([["+0 / −2"], ["+0 / −1", "+0 / −1"]]).toContainEqual(since);
  });

  test("a mirror that is built again counts nothing twice", async () => {
    const rig = await startMirrored({ database, stock: (each) => plantLastMonth(each, ["a"]) });
    rig.advance(2000);
    rig.plant("hub@example.com");
    await found(async () => (await rig.outside()).length > 0);
    await rig.restart({ FRAUDLIST_SYNC_INTERVAL: "off" });
    await found(
      async () => (await rig.store.session.db.selectFrom("mirrorEntries").selectAll().execute()).length === 0,
    );
    rig.advance(60_000);
    await rig.restart(EVERY_SECOND);
    await found(async () => (await statsOf(rig)).includes("2 entries in force"));
    expect(await weeksOf(rig)).toEqual(["+1 / −0", "+1 / −0"]);
  });

  test.each(["refuse", "store"])(
    "an edit is no change, and still needs review (duplicates: %s)",
    async (v1Duplicates) => {
      const stock = ({ plant }) => plant("203.0.113.9", { field: "ip_address", createdAt: Date.now() - 200 * DAY });
      const rig = await startMirrored({ database, mirror: HOURLY, env: UNGUARDED, switches: { v1Duplicates }, stock });
      for (const description of ["first", "second"]) {
        await describeAs(rig, "203.0.113.9", description);
        expect(await weeksOf(rig)).toEqual([]);
        expect(await statsOf(rig)).toMatch(/1 permanent IP block older.*203\.0\.113\.9.*leaves out 1 block/s);
      }
      await rig.operator.type("/unblock 203.0.113.9");
      await rig.settled();
      await rig.operator.type("/block 203.0.113.9 forever");
      expect(await weeksOf(rig)).toEqual(["+1 / −1"]);
      expect(await statsOf(rig)).toContain("0 permanent IP blocks");
    },
  );

  test("an entry that shows through both versions counts once, also when it has gone", async () => {
    const stock = (rig) => plantLastMonth(rig, ["a", "b", "c"]);
    const switches = { sharedStorage: true };
    const rig = await startMirrored({ database, versions: "both", env: UNGUARDED, switches, stock });
    await rig.swept();
    expect(await statsOf(rig)).toContain("3 entries in force");
    await rig.operator.type("/unblock a@example.com");
    await rig.settled();
    rig.advance(20_000);
    await rig.swept();
    expect(await weeksOf(rig)).toEqual(["+3 / −0", "+0 / −1"]);
    expect(await statsOf(rig)).toContain("2 entries in force");
  });

  test("the median of two waits is between them, and Retry takes none away", async () => {
    const rig = await startRig({ database });
    for (const [name, minutes] of Object.entries({ a: 10, b: 90 })) {
      await rig.operator.type(`/allow ${name}@example.com 7d`);
      const request = await rig.card(new RegExp(`Approval needed.*${name}@`));
      rig.advance(minutes * 60_000);
      rig.gateway.switches.featureEnabled = name === "a";
      await rig.approver.click(request, "Approve");
      await rig.settled();
    }
    const waits = "median 50 minutes · longest 90 minutes · 2 requests";
    expect(await statsOf(rig)).toContain(waits);
    rig.gateway.switches.featureEnabled = true;
    await rig.operator.click(await rig.card("Failed"), "Retry");
    await rig.settled();
    expect(await statsOf(rig)).toContain(waits);
  });

  test("the past is filled in from the history that version 0.2 wrote", async () => {
    const rig = await startMirrored({
      database,
      env: UNGUARDED,
      stock: (each) => plantLastMonth(each, ["a", "b", "c"]),
    });
    rig.advance(2000);
    rig.plant("hub@example.com");
    await rig.operator.type("/block own@example.com forever");
    await found(async () => (await rig.outside()).length > 0);
    await rig.settled();
    await rig.operator.type("/unblock a@example.com own@example.com hub@example.com");
    expect(await weeksOf(rig)).toEqual(["+3 / −0", "+2 / −3"]);

    const db = rig.store.session.db.withoutPlugins();
    await sql`delete from outside_additions`.execute(db);
    expect(await weeksOf(rig)).toEqual(["+2 / −0", "+1 / −3"]);
    await migration.fillFromHistory(db);
    expect(await weeksOf(rig)).toEqual(["+3 / −0", "+2 / −3"]);
  });
});

test("an extension and its Undo are no change, and a block after an expired one is new", async () => {
  const rig = await startRig({ switches: { v1Duplicates: "refuse" } });
  rig.plant("a@example.com", { expiresAt: Date.now() + DAY });
  await rig.operator.type("/block a@example.com 7d");
  const extension = await rig.card("Extended");
  expect(await weeksOf(rig)).toEqual([]);
  await rig.operator.click(extension, "Undo");
  await rig.card("Undone");
  expect(await weeksOf(rig)).toEqual([]);

  rig.advance(2 * DAY);
  await rig.operator.type("/block a@example.com 7d");
  expect(await weeksOf(rig)).toEqual(["+1 / −0"]);
});
