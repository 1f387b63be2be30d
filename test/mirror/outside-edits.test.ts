import { describe, expect, test } from "vitest";
import { MirrorSources } from "../../src/features/mirror/store/sources.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, DAY, found, HOUR, MINUTE, TEAM, textOf } from "../support/world.ts";
import { EVERY_SECOND, HOURLY, numbered, startMirrored } from "./support.ts";

describe.each(DATABASES)("on %s", (database) => {
  test("an allow made in the Hub raises one alarm whoever it names, and Restore removes it", async () => {
    const rig = await startMirrored({
      database,
      replicas: database === "postgres" ? 2 : 1,
      stock: ({ plant }) => plant("old@example.com", { list: "pass" }),
    });
    rig.plant("thief@example.com", { list: "pass", createdBy: "operator@staff.example" });
    rig.plant("harmless@example.com");
    await rig.swept();
    const [alarm, another] = rig.alarms();
    expect(another).toBeUndefined();
    expect(alarm.channel).toBe(TEAM);
    expect(textOf(alarm)).toMatch(/thief@example.com.* added to Allow list permanently/);
    expect(textOf(alarm)).not.toMatch(/harmless|old@/);
    expect(await rig.outside()).toEqual(["added_outside thief@example.com", "added_outside harmless@example.com"]);
    expect(await rig.read("/fraudlist history harmless@example.com")).toContain("outside the bot");

    await rig.viewer.answerTo(() => rig.viewer.click(alarm, "Restore"));
    expect(rig.values("pass")).toHaveLength(2);
    await rig.operator.click(alarm, "Restore");
    await rig.swept();
    expect(rig.values("pass")).toEqual(["old@example.com"]);
    expect(rig.alarms()).toEqual([alarm]);
    expect(textOf(alarm)).toMatch(/Restored by <@U0OPERATOR>.*thief@example.com.*See the Restore/s);
    expect(buttonsOf(alarm)).toEqual([]);
  });

  test("a Restore that fails for one of a value's two entries does not say that the value is unchanged", async () => {
    const rig = await startMirrored({ database, mirror: HOURLY, stock: ({ plant }) => plant("thief@example.com") });
    rig.gateway.deleteEntry(rig.gateway.entries()[0].id);
    rig.plant("thief@example.com", { list: "pass" });
    await rig.restart(EVERY_SECOND);
    await rig.swept();
    rig.gateway.switches.rejectsValue = () => true;
    await rig.operator.click(rig.alarms()[0], "Restore");
    await rig.message(/Removed: thief@example.com.*Nothing changed for this entry/s);
  });

  test("many edits through shared storage make one message, and one Restore takes them all back", async () => {
    const expiresAt = Math.floor((Date.now() + 9 * DAY) / 1000) * 1000;
    const blocked = numbered(12, (n) => `thief${n}@example.com`);
    const rig = await startMirrored({
      database,
      versions: "both",
      switches: { sharedStorage: true, order: "shuffled" },
      stock: ({ plant }) => blocked.map((value) => plant(value, { expiresAt, description: "Stolen cards" })),
    });
    for (const { id } of rig.gateway.entries()) rig.gateway.deleteEntry(id);
    rig.plant(blocked[0], { list: "pass" });
    await rig.swept();
    expect(rig.alarms().map(textOf)).toEqual([expect.stringMatching(/13 entries.*1 added · 12 removed/)]);
    expect(await rig.outside()).toHaveLength(13);

    await rig.operator.click(rig.alarms()[0], "Restore");
    await rig.swept();
    expect(rig.values("reject").sort()).toEqual(blocked.toSorted());
    expect(rig.gateway.entries()).toEqual(
      blocked.map(() => expect.objectContaining({ expiresAt, description: "Stolen cards" })),
    );
    expect(rig.alarms()).toHaveLength(1);
  });
});

test("the bot's own writes raise none, with a lost reply, v2's lag and shared storage", async () => {
  const rig = await startMirrored({
    versions: "both",
    switches: { sharedStorage: true, v2LagMs: 1_500 },
    env: { FRAUDLIST_APPROVAL_FOR: "block,unblock" },
  });
  rig.gateway.fail({ action: "create", fault: { kind: "drop", afterWrite: true } });
  await rig.operator.type("/block a@example.com");
  await rig.approver.click(await rig.message(/a@example.com/), "Approve");
  await rig.swept();
  rig.gateway.fail({ action: "delete", fault: { kind: "drop", afterWrite: true } });
  await rig.operator.type("/unblock a@example.com");
  await rig.approver.click(await rig.message(/unblock/), "Approve");
  await rig.swept();
  rig.advance(MINUTE);
  await rig.swept();
  expect(rig.values("reject")).toEqual([]);
  expect(await rig.outside()).toEqual([]);
  expect(await rig.read("/fraudlist list")).toContain("0 entries");
});

test("an expiry is no edit, even where the gateway hides expired entries", async () => {
  const rig = await startMirrored({
    versions: "both",
    switches: { listsExpired: false },
    stock({ plant, lists }) {
      for (const list of ["reject", lists.blockedEmails])
        plant("a@example.com", { list, expiresAt: Date.now() + HOUR });
    },
  });
  rig.advance(2 * HOUR);
  await rig.swept();
  expect(await rig.outside()).toEqual([]);
  expect(await rig.read("/fraudlist list")).toContain("0 entries");
});

test("an entry that the pages leave out stays while a direct read finds it", async () => {
  const rig = await startMirrored({ stock: ({ plant }) => plant("a@example.com") });
  const direct = () => rig.gateway.calls.filter(({ body }) => body.payment_field_value);
  // As if the bot had stored an entry that this sweep's pages skipped.
  await rig.restart(HOURLY);
  const [state] = await rig.states();
  await rig.store.of(MirrorSources).forgetPages(state.key);
  const sweep = { startedAt: Date.now() + 1, cursor: null, pages: 0, isRead: true, hasInherited: false };
  await rig.store.of(MirrorSources).save({ ...state, sweep });
  await rig.restart(EVERY_SECOND);
  await rig.swept();
  expect(direct()).toHaveLength(1);
  expect(await rig.outside()).toEqual([]);
  expect(await rig.read("/fraudlist list")).toContain("a@example.com");
});

test("a sync finds entries stamped by a clock that is behind, and a date in the future does not blind it", async () => {
  const rig = await startMirrored({
    mirror: { FRAUDLIST_SYNC_INTERVAL: "1s" },
    stock: ({ plant }) => plant("future@example.com", { createdAt: Date.now() + DAY }),
  });
  rig.plant("late@example.com", { list: "pass", createdAt: Date.now() - 3 * MINUTE });
  await rig.message(/late@example.com/);
  expect(rig.alarms()).toHaveLength(1);
});

test("many plain blocks at once alarm as bulk, and so do the entries of a list that is new", async () => {
  const rig = await startMirrored({ versions: "both" });
  for (const value of numbered(120, (n) => `a${n}@example.com`)) rig.plant(value);
  await rig.swept();
  expect(rig.alarms().map(textOf)).toEqual([expect.stringContaining("120 entries")]);
  await rig.operator.click(rig.alarms()[0], "Restore");
  const request = await rig.message(/restore 120/i);
  await rig.settled();
  expect(buttonsOf(rig.alarms()[0])).toEqual(["Restore all"]);
  await rig.approver.click(request, "Approve");
  await found(() => rig.values("reject").length === 0);
  await found(() => textOf(rig.alarms()[0]).includes("Restored by"));

  rig.plant("vip@example.com", { list: rig.gateway.addList({ name: "VIP", field: "customer_email" }).id });
  await rig.message(/vip@example.com.* added to VIP/);
  expect(rig.alarms()).toHaveLength(2);
});

test("an allow that the bot removes before any sync has seen it is still told of", async () => {
  const rig = await startMirrored({ mirror: HOURLY });
  rig.plant("thief@example.com", { list: "pass" });
  await rig.operator.type("/fraudlist remove thief@example.com");
  await rig.message(/outside the bot/);
  expect(await rig.outside()).toEqual(["added_outside thief@example.com"]);
});

test("a v2 entry from just before the first sync is no edit, although that sync could not see it", async () => {
  const createdAt = Date.now() - 2_000;
  const rig = await startMirrored({ versions: "v2" });
  rig.plant("lagging@example.com", { list: rig.allowList, createdAt });
  rig.plant("new@example.com", { list: rig.allowList });
  await rig.swept();
  expect(await rig.outside()).toEqual(["added_outside new@example.com"]);
});

test("an entry that a gateway whose clock is hours ahead stops listing has expired", async () => {
  const rig = await startMirrored({
    versions: "v2",
    stock({ plant }) {
      plant("ending@example.com", { createdAt: Date.now() + 2 * HOUR, expiresAt: Date.now() + 2 * HOUR + MINUTE });
      plant("lasting@example.com", { expiresAt: Date.now() + 3 * HOUR });
    },
  });
  for (const { id } of rig.gateway.entries()) rig.gateway.deleteEntry(id);
  await rig.swept();
  expect(await rig.outside()).toEqual(["removed_outside lasting@example.com"]);
});
