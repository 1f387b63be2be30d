import { describe, expect, test } from "vitest";
import { MirrorEdits } from "../../src/features/mirror/store/edits.ts";
import { MirrorEntries } from "../../src/features/mirror/store/entries.ts";
import { MirrorSources } from "../../src/features/mirror/store/sources.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, DAY, found, HOUR, MINUTE, textOf } from "../support/world.ts";
import { EVERY_SECOND, HOURLY, numbered, startMirrored } from "./support.ts";

const inDays = (days) => Math.floor((Date.now() + days * DAY) / 1000) * 1000;
const NO_APPROVAL_TO_UNDO = { FRAUDLIST_APPROVAL_FOR: "allow,unblock" };
const says = (message, pattern) =>
  found(
    () => pattern.test(textOf(message)),
    () => [textOf(message)],
  );

async function editDescription(rig, value, description) {
  await rig.operator.click(await rig.operator.ask(`/lookup ${value}`), "Edit");
  await rig.operator.seesModal();
  await rig.operator.submit({ Description: description });
  await found(() => rig.gateway.entries({ value }).some((entry) => entry.description === description));
  await rig.settled();
}

describe.each(DATABASES)("on %s", (database) => {
  test("Restore of an allow that was made permanent puts the 30 days back, through shared storage", async () => {
    const expiresAt = inDays(30);
    const rig = await startMirrored({
      database,
      versions: "both",
      switches: { sharedStorage: true },
      stock: ({ plant }) => plant("vip@example.com", { list: "pass", expiresAt, description: "Known" }),
    });
    rig.gateway.editEntry(rig.gateway.entries()[0].id, { expiresAt: null });
    await rig.swept();
    const [alarm] = rig.alarms();
    expect(textOf(alarm)).toMatch(/vip@example.com.* edited on Allow list: now permanently, was until/);
    await rig.operator.click(alarm, "Restore");
    await says(alarm, /Restored by/);
    expect(rig.gateway.entries()).toEqual([expect.objectContaining({ list: "pass", expiresAt, description: "Known" })]);
    rig.advance(MINUTE);
    await rig.swept();
    expect(await rig.outside()).toEqual(["edited_outside vip@example.com"]);
    expect(rig.alarms()).toEqual([alarm]);
  });

  test("an alarm raised by empty answers is withdrawn, and a real deletion afterwards raises another", async () => {
    const values = numbered(40, (n) => `u${n}@example.com`);
    const rig = await startMirrored({
      database,
      versions: "both",
      switches: { sharedStorage: true },
      mirror: { FRAUDLIST_SYNC_INTERVAL: "1s", FRAUDLIST_SWEEP_INTERVAL: "1h" },
      stock: ({ plant }) => values.map((value) => plant(value, { createdAt: Date.now() - DAY })),
    });
    await rig.operator.type("/block own@example.com");
    await rig.settled();
    rig.gateway.switches.listsEmpty = true;
    rig.advance(HOUR);
    const alarm = await rig.message(/41 removed/);
    rig.advance(MINUTE);
    const held = () => rig.store.of(MirrorEntries).withIdsOf(rig.gateway.entries(), lists);
    const lists = await rig.store.of(MirrorSources).lists();
    await found(async () => (await held()).length === 0);
    rig.gateway.switches.listsEmpty = false;
    rig.advance(MINUTE);
    await says(alarm, /Withdrawn.*41 entries/);
    await found(async () => (await held()).length === 2 * 41);
    expect(buttonsOf(alarm)).toEqual([]);
    const events = await rig.outside();
    for (const type of ["removed_outside", "removal_withdrawn"])
      expect(events.filter((each) => each.startsWith(type))).toHaveLength(41);
    expect(events).toHaveLength(82);
    await found(async () => /all is well.*41 entries/s.test(await rig.read("/fraudlist status")));
    expect(await rig.read("/fraudlist stats")).not.toMatch(/−4\d/);

    rig.gateway.deleteEntry(rig.gateway.entries({ value: values[0] })[0].id);
    rig.advance(HOUR);
    await rig.message(/u0@example.com.* removed from Block/);
    expect(rig.alarms()).toHaveLength(2);
  });

  test("an alarm is withdrawn although its value was erased while the answers were empty", async () => {
    const stock = ({ plant }) => plant("a@example.com", { createdAt: Date.now() - DAY, description: "Stolen" });
    const rig = await startMirrored({ database, stock, env: { FRAUDLIST_APPROVAL_FOR: "block,unblock" } });
    rig.gateway.switches.listsEmpty = true;
    const alarm = await rig.message(/a@example.com.* removed from/);
    await rig.operator.type("/fraudlist erase a@example.com");
    await rig.approver.click(await rig.message(/asks to erase/), "Approve");
    await rig.settled();
    await says(alarm, /erased.* removed from/);
    rig.gateway.switches.listsEmpty = false;
    await rig.swept();
    expect(rig.alarms().map(textOf)).toEqual([expect.stringContaining("Withdrawn")]);
    expect(await rig.outside()).toEqual(["removed_outside erased", "removal_withdrawn erased"]);
  });

  test("a Restore that takes back some of the edits says so, and keeps a button for the rest", async () => {
    const stock = ({ plant }) => ["a@example.com", "b@example.com"].map((value) => plant(value));
    const rig = await startMirrored({ database, stock });
    for (const { id } of rig.gateway.entries()) rig.gateway.deleteEntry(id);
    await rig.swept();
    const [alarm] = rig.alarms();
    rig.gateway.switches.rejectsValue = (value) => value === "b@example.com";
    await rig.operator.click(alarm, "Restore all");
    await says(alarm, /Partly restored.*a@example.com.*\(restored\).*1 restored · 1 not restored/s);

    // What the first Restore put back is not the second's to put back again.
    rig.gateway.switches.rejectsValue = null;
    await rig.operator.type("/unblock a@example.com");
    await rig.approver.click(await rig.message(/asks to unblock/), "Approve");
    await found(() => rig.values("reject").length === 0);
    await rig.colleague.click(alarm, "Restore the rest");
    await says(alarm, /Restored by <@U0COLLEAGUE>/);
    expect(rig.values("reject")).toEqual(["b@example.com"]);
    expect(buttonsOf(alarm)).toEqual([]);
  });
});

test("Restore removes an allow whose description has been edited since", async () => {
  const rig = await startMirrored({ env: NO_APPROVAL_TO_UNDO });
  rig.plant("thief@example.com", { list: "pass" });
  await rig.swept();
  await editDescription(rig, "thief@example.com", "Looks fine");
  await rig.operator.click(rig.alarms()[0], "Restore");
  await says(rig.alarms()[0], /Restored by/);
  expect(rig.values("pass")).toEqual([]);
});

test.each(["thief@example.com", "Thief@example.com"])(
  "an alarm stays open if its allow is there as %s under another id when Restore ends",
  async (spelling) => {
    const rig = await startMirrored({ switches: { caseSensitive: false } });
    const first = rig.plant("thief@example.com", { list: "pass" });
    await rig.swept();
    await rig.restart(HOURLY);
    rig.gateway.deleteEntry(first.id);
    rig.plant(spelling, { list: "pass" });
    const [alarm] = rig.alarms();
    await rig.operator.click(alarm, "Restore");
    await found(() => alarm.edits > 0);
    expect(rig.values("pass")).toEqual([spelling]);
    expect(textOf(alarm)).not.toMatch(/restored/i);
    expect(buttonsOf(alarm)).toEqual(["Restore"]);
  },
);

test.each([
  ["a block is shortened", { expiresAt: inDays(1) }, /now until .*, was permanently/],
  ["a block is ended", { expiresAt: inDays(-1) }, /now until .*, was permanently/],
  ["a block's value is changed", { value: "other@example.com" }, /other@example.com.* was .*thief@example.com/],
  ["a block's letter case is changed", { value: "Thief@example.com" }, /Thief@example.com.* was .*thief@example.com/],
  ["a block is moved to the allow list", { list: "pass" }, /edited on Allow list.* was on Block list/],
])("when %s in place, there is an alarm and Restore puts the block back", async (_, edit, wording) => {
  const rig = await startMirrored({ stock: ({ plant }) => plant("thief@example.com", { description: "Stolen" }) });
  rig.gateway.editEntry(rig.gateway.entries()[0].id, edit);
  await rig.swept();
  const [alarm] = rig.alarms();
  expect(textOf(alarm)).toMatch(wording);
  expect((await rig.outside()).join()).toMatch(/edited_outside thief@example.com/i);
  await rig.operator.click(alarm, "Restore");
  if (edit.value) await rig.approver.click(await rig.message(/asks to restore/), "Approve");
  await says(alarm, /Restored by/);
  expect(rig.gateway.entries()).toEqual([
    expect.objectContaining({ list: "reject", value: "thief@example.com", expiresAt: null, description: "Stolen" }),
  ]);
  await rig.swept();
  expect(rig.alarms()).toEqual([alarm]);
  expect(await rig.read("/fraudlist list")).toContain("1 entry");
});

test("an edit that weakens nothing is in the history without an alarm, each time it is made", async () => {
  const rig = await startMirrored({ stock: ({ plant }) => plant("a@example.com", { description: "odd\0" }) });
  for (const description of ["new", "odd\0", "new"]) {
    rig.gateway.editEntry(rig.gateway.entries()[0].id, { description });
    await rig.swept();
    await rig.swept();
  }
  expect(await rig.outside()).toEqual(numbered(3, () => "edited_outside a@example.com"));
  expect(rig.alarms()).toEqual([]);
});

test("an allow made permanent is told of although the bot replaces it before any sweep", async () => {
  const expiresAt = inDays(30);
  const stock = ({ plant }) => plant("vip@example.com", { list: "pass", expiresAt });
  const rig = await startMirrored({ mirror: HOURLY, stock });
  rig.gateway.editEntry(rig.gateway.entries()[0].id, { expiresAt: null });
  await editDescription(rig, "vip@example.com", "Looks fine");
  const alarm = await rig.message(/edited on Allow list: now permanently/);
  await rig.operator.click(alarm, "Restore");
  await says(alarm, /Restored by/);
  expect(rig.gateway.entries()).toEqual([expect.objectContaining({ expiresAt })]);
});

test("an allow of the bot's own that the Hub revives after it has expired raises an alarm", async () => {
  const rig = await startMirrored({ switches: { listsExpired: false } });
  await rig.operator.type("/allow vip@example.com 1d");
  await rig.approver.click(await rig.message(/vip@example.com/), "Approve");
  await rig.swept();
  rig.advance(2 * DAY);
  await rig.swept();
  rig.gateway.editEntry(rig.gateway.entries()[0].id, { expiresAt: null });
  const alarm = await rig.message(/edited on Allow list: now permanently/);
  await rig.operator.click(alarm, "Restore");
  await says(alarm, /Restored by/);
  expect(rig.values("pass")).toEqual([]);
});

test("entries that are over, or nearly, are no additions when they show again after empty answers", async () => {
  const rig = await startMirrored({
    stock({ plant }) {
      const old = { list: "pass", createdAt: Date.now() - 9 * DAY };
      plant("over@example.com", { ...old, expiresAt: inDays(-1) });
      plant("nearly@example.com", { ...old, expiresAt: Date.now() + 10 * MINUTE });
    },
  });
  await rig.swept();
  for (const isEmpty of [true, false]) {
    rig.gateway.switches.listsEmpty = isEmpty;
    await rig.swept();
  }
  expect(await rig.outside()).toEqual([]);
  expect(await rig.read("/fraudlist list")).toContain("nearly@example.com");
});

test("a removed block whose time has run out leaves nothing to restore", async () => {
  const rig = await startMirrored({ stock: ({ plant }) => plant("a@example.com", { expiresAt: inDays(1) }) });
  rig.gateway.deleteEntry(rig.gateway.entries()[0].id);
  await rig.swept();
  rig.advance(2 * DAY);
  await rig.operator.answerTo(() => rig.operator.click(rig.alarms()[0], "Restore"), /nothing left to restore/);
  expect(rig.writes()).toEqual([]);
});

test("a first sync that got empty answers does not take the lists for additions later", async () => {
  const rig = await startMirrored({
    stock({ plant, gateway }) {
      plant("old@example.com", { list: "pass", createdAt: Date.now() - DAY });
      gateway.switches.listsEmpty = true;
    },
  });
  await rig.swept();
  rig.gateway.switches.listsEmpty = false;
  rig.plant("new@example.com", { list: "pass" });
  await rig.swept();
  expect(await rig.outside()).toEqual(["added_outside new@example.com"]);
  expect(await rig.read("/fraudlist list")).toContain("2 entries");
});

test("answers that are empty only while a sweep begins raise no alarm at all", async () => {
  const stock = ({ plant }) => numbered(10, (n) => plant(`u${n}@example.com`, { createdAt: Date.now() - DAY }));
  const rig = await startMirrored({ mirror: HOURLY, stock });
  let directReads = 0;
  rig.gateway.faultFor = ({ body }) => {
    if (body.payment_field_value) directReads += 1;
    rig.gateway.switches.listsEmpty = directReads < 5;
  };
  rig.advance(HOUR);
  await found(() => directReads >= 5);
  await found(async () => (await rig.states())[0].sweptAt > Date.now());
  await found(async () => !(await rig.store.of(MirrorEdits).hasUnfinished()));
  expect(await rig.outside()).toEqual([]);
  expect(await rig.read("/fraudlist list")).toContain("10 entries");
});

test("5,000 deleted blocks take a few calls, and one alarm whose count grows", async () => {
  const stock = ({ plant }) =>
    numbered(5_001, (n) => plant(`u${n}@example.com`, { createdAt: Date.now() - DAY + n * 1000 }));
  const rig = await startMirrored({ mirror: HOURLY, stock });
  for (const { id } of rig.gateway.entries().slice(1)) rig.gateway.deleteEntry(id);
  const calls = rig.gateway.calls.length;
  let directReads = 0;
  let isStuck = true;
  rig.gateway.faultFor = ({ body }) =>
    body.payment_field_value && ++directReads > 5 && isStuck ? { kind: "status", status: 503 } : undefined;
  rig.advance(HOUR);
  await found(() => directReads > 5);
  rig.advance(MINUTE / 2);
  const alarm = await rig.message(/5 removed.*About 4,995 more are missing/s);
  expect(await rig.read("/fraudlist status")).toMatch(/needs attention.*4,995 entries are missing/s);

  await rig.restart(HOURLY);
  isStuck = false;
  await says(alarm, /5,000 removed(?!.*missing)/s);
  expect(rig.alarms()).toEqual([alarm]);
  expect(rig.gateway.calls.length - calls).toBeLessThan(50);
  expect(await rig.read("/fraudlist status")).toMatch(/needs attention.*holds 1 entry.*alarm is open: 5,000/s);
});

test("the entries of a selftest are no news, but nothing that matters can pass for one", async () => {
  const address = (n) => `fraudlist-selftest-${"a".repeat(16)}-${n}@example.com`;
  const soon = { expiresAt: Date.now() + 5 * MINUTE, description: "fraudlist-bot selftest" };
  const rig = await startMirrored({ mirror: EVERY_SECOND });
  const blocks = [rig.plant(address(1), soon), rig.plant(address(2)), rig.plant("thief@example.com", soon)];
  rig.plant(address(3), { ...soon, list: "pass" });
  await rig.swept();
  for (const { id } of blocks) rig.gateway.deleteEntry(id);
  await rig.swept();
  expect((await rig.outside()).sort()).toEqual([
    ...[address(2), address(3), "thief@example.com"].map((value) => `added_outside ${value}`),
    ...[address(2), "thief@example.com"].map((value) => `removed_outside ${value}`),
  ]);
});

test("a Restore that would lengthen an allow which has been cut short since needs approval", async () => {
  const expiresAt = inDays(300);
  const rig = await startMirrored({ stock: ({ plant }) => plant("vip@example.com", { list: "pass", expiresAt }) });
  const [{ id }] = rig.gateway.entries();
  rig.gateway.editEntry(id, { expiresAt: null });
  await rig.swept();
  rig.gateway.editEntry(id, { expiresAt: inDays(1) });
  await rig.operator.click(rig.alarms()[0], "Restore");
  await rig.settled();
  expect(rig.writes()).toEqual([]);
  await rig.approver.click(await rig.message(/asks to restore.*adds to an allow list/s), "Approve");
  await says(rig.alarms()[0], /Restored by/);
  expect(rig.gateway.entries()).toMatchObject([{ expiresAt }]);
});

test("a long Restore leaves the entries that the Hub has moved or given to another customer since", async () => {
  const rig = await startMirrored();
  const [moved, renamed] = numbered(101, (n) => rig.plant(`u${n}@example.com`, { list: "pass" }));
  await rig.swept();
  rig.gateway.editEntry(moved.id, { list: "reject" });
  rig.gateway.editEntry(renamed.id, { list: "reject", value: "thief@example.com" });
  await rig.swept();
  await rig.operator.click(rig.alarms()[0], "Restore all");
  await rig.approver.click(await rig.message(/asks to restore/), "Approve");
  await rig.settled();
  expect(rig.values("pass")).toEqual([]);
  expect(rig.values("reject")).toEqual(["u0@example.com", "thief@example.com"]);
});

test.each(["the Hub", "the bot"])(
  "a request knows that %s has lifted a block that both versions showed",
  async (by) => {
    const stock = ({ plant }) => plant("a@example.com");
    const rig = await startMirrored({ versions: "both", switches: { sharedStorage: true }, stock });
    await rig.operator.type("/allow a@example.com");
    const request = await rig.card(/Approval needed.*now: Blocked/s);
    if (by === "the Hub") rig.gateway.deleteEntry(rig.gateway.entries()[0].id);
    else {
      await rig.operator.type("/unblock a@example.com");
      await rig.approver.click(await rig.message(/asks to unblock/), "Approve");
    }
    await rig.swept();
    expect(textOf(request)).toContain("now: Not listed");
  },
);

test("a Restore that fails takes no credit for an entry whose time has run out", async () => {
  const stock = ({ plant }) => [plant("a@example.com", { expiresAt: inDays(1) }), plant("b@example.com")];
  const rig = await startMirrored({ stock });
  for (const { id } of rig.gateway.entries()) rig.gateway.deleteEntry(id);
  await rig.swept();
  rig.advance(2 * DAY);
  rig.gateway.switches.rejectsValue = () => true;
  await rig.operator.click(rig.alarms()[0], "Restore all");
  await rig.card("Failed");
  await rig.settled();
  expect(textOf(rig.alarms()[0])).not.toMatch(/restored/i);
});

test.each([
  ["made permanent, while the answers are empty", { expiresAt: null }, { listsEmpty: true }],
  ["given another value, where v1's times are not UTC", { value: "b@example.com" }, {}, { v1UtcOffsetMinutes: 120 }],
])("Undo leaves a block that the mirror has seen %s", async (_, edit, later, switches = {}) => {
  const rig = await startMirrored({ switches });
  await rig.operator.type("/block a@example.com 1d");
  // A client can still show a button that the message has since lost.
  const message = { ...(await rig.card("Blocked")) };
  rig.gateway.editEntry(rig.gateway.entries()[0].id, edit);
  await rig.swept();
  await rig.restart(HOURLY);
  Object.assign(rig.gateway.switches, later);
  await rig.operator.click(message, "Undo");
  await rig.settled();
  expect(rig.gateway.entries()).toMatchObject([edit]);
});
