import { describe, expect, test } from "vitest";
import { V1_LISTS } from "../../src/core/domain/entry.ts";
import { Scanner } from "../../src/core/input/scanner.ts";
import { bulk } from "../../src/features/bulk/index.ts";
import { Staging } from "../../src/features/bulk/staging.ts";
import { startMirrored } from "../mirror/support.ts";
import { loyal, orderBy, startLedger } from "../orders/support.ts";
import { erase, tracesOf } from "../privacy/traces.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, DAY, found, HOUR, MINUTE, TEAM, textOf } from "../support/world.ts";
import { ALONE, idOf, LEAVER, plantMany, previewExpiry, previewRemoval, rowsIn, termsOf } from "./support.ts";

/** One that has been deleted is empty. */
const filesOf = (person) => person.privateMessages.flatMap(({ files }) => files).map(({ content }) => `${content}`);
const inAMonth = () => Math.floor(Date.now() / 1000) * 1000 + 30 * DAY;

describe.each([
  { database: "sqlite", versions: "v1", size: 12 },
  { database: "postgres", versions: "v2", size: 110 },
])("$size entries on $versions and $database", ({ size, ...options }) => {
  test("Confirm removes exactly what the preview showed, under one approval, and Revert puts it back", async () => {
    const rig = await startRig(options);
    const { operator, colleague, approver, gateway, plant, card, slack } = rig;
    const [reworded, lengthened, renamed, replaced, deleted, ...plain] = plantMany(rig, size, {
      createdAt: Date.now() - DAY,
      expiresAt: inAMonth(),
    });
    plant("other@example.com");
    const preview = await previewRemoval(operator);
    expect(textOf(preview)).toMatch(new RegExp(`remove ${size} entries.*: ${size} emails.*need approval`, "s"));
    expect(await rowsIn(() => operator.privateMessages, "entries")).toHaveLength(size);
    expect(rig.writes()).toEqual([]);

    plant("late@example.com", { createdBy: LEAVER });
    gateway.editEntry(reworded.id, { description: "confirmed fraud" });
    gateway.editEntry(renamed.id, { value: "renamed@example.com" });
    await operator.click(preview, "Confirm");
    const request = await card(`asks to remove ${size} entries`);
    gateway.editEntry(lengthened.id, { expiresAt: null });
    gateway.deleteEntry(deleted.id);
    await colleague.type(`/block ${replaced.value} 1y`);
    await card("Extended");
    await approver.click(request, "Approve");

    const done = await card(`Removed ${size - 5} of ${size} entries`);
    const summary = textOf(await rig.reply(done, "removed"));
    expect(summary).toMatch(/1 had no entry · 4 left, as changed.*added since the preview: 1 more entry/s);
    const left = [reworded.value, lengthened.value, renamed.value, replaced.value];
    const rows = await rowsIn(() => slack.thread(done), size > 100 ? "left" : "results");
    expect(rows.filter(({ problem }) => problem.includes("changed since")).map(({ value }) => value)).toEqual(left);
    const standing = gateway.entries();
    expect(standing).toHaveLength(6);
    expect(buttonsOf(done)).toEqual(["Revert", "Add a reason"]);

    await colleague.click(done, "Revert");
    if (size > 25) await approver.click(await card("asks to put back"), "Approve");
    expect(buttonsOf(await card(`Restored ${size - 5} entries`))).not.toContain("Undo");
    expect(termsOf(gateway.entries())).toEqual(termsOf([...standing, ...plain]));
    expect(buttonsOf(await card("since reverted"))).not.toContain("Revert");
  });
});

test("Revert skips what was erased, has expired or has been listed since, and a second one asks for nothing", async () => {
  const rig = await startRig({ env: ALONE });
  const { operator, gateway, plant, card, settled } = rig;
  const [erased, reblocked, lifted, allowed, plain] = plantMany(rig, 5);
  plant("brief@example.com", { createdBy: LEAVER, expiresAt: Date.now() + HOUR });
  await operator.click(await previewRemoval(operator), "Confirm");
  const done = { ...(await card("Removed 6 entries")) };
  await settled();
  rig.advance(2 * HOUR);
  plant(reblocked.value, { expiresAt: inAMonth() });
  plant(allowed.value, { list: "pass" });
  await operator.type(`/block ${lifted.value}`);
  await operator.type(`/unblock ${lifted.value}`);
  await settled();
  await erase(rig, erased.value, null);
  expect(await tracesOf(rig, erased.value)).toEqual([]);
  expect(filesOf(operator)).toEqual([""]);

  const before = gateway.entries();
  await operator.click(done, "Revert");
  expect(textOf(await card("Restored 1 of 5 entries"))).toContain("4 left");
  expect(termsOf(gateway.entries())).toEqual(termsOf([...before, plain]));
  await operator.answerTo(() => operator.click(done, "Revert"), "already asked");
});

test("the file of a cancelled preview goes with an erasure, and an open preview that names the value is ended", async () => {
  const rig = await startRig({ env: ALONE });
  const { operator, gateway } = rig;
  const [gone] = plantMany(rig, 2);
  await operator.turn(await previewRemoval(operator), "Cancel");
  const open = await previewRemoval(operator);
  gateway.deleteEntry(gone.id);
  await erase(rig, gone.value, null);
  expect(await tracesOf(rig, gone.value)).toEqual([]);
  expect(filesOf(operator)).toEqual(["", ""]);
  await operator.answerTo(() => operator.click(open, "Confirm"), "already");
  expect(rig.writes()).toEqual([]);
});

test("only an operator is offered it, an unfiltered preview says so, and only its owner confirms it", async () => {
  const rig = await startRig({ env: { FRAUDLIST_REQUESTERS: "U0BYSTANDER" } });
  const { operator, viewer, bystander: requester } = rig;
  plantMany(rig, 2);
  rig.plant("203.0.113.7", { field: "ip_address", list: "pass" });
  for (const person of [viewer, requester]) {
    expect(buttonsOf(await person.ask("/fraudlist list", "page 1"))).toEqual([]);
    await person.ask(`/fraudlist remove by:${LEAVER}`, "Nothing was changed");
  }
  const page = await operator.ask("/fraudlist list", "page 1");
  const preview = await operator.answerTo(() => operator.click(page, "Remove all"), "Preview:");
  expect(textOf(preview)).toMatch(/this is everything.*Block list: 2 emails\nAllow list: 1 IP address/s);
  const stale = { ...preview };
  await operator.turn(preview, "Confirm");
  await operator.answerTo(() => operator.click(stale, "Confirm"), "already");
  await rig.settled();
  expect(rig.cards()).toHaveLength(1);
});

test.each([
  ["by:me", true],
  ["block email list:Watch since:7d", true],
  ["contains:a@example.com", true],
  ["all by:me", true],
  ["all", false],
  ["list:Watch", false],
  ["block", false],
  ["a@example.com by:me", false],
  ["by:me a@example.com", false],
  ['customer "by:me"', false],
])("remove %s is for all that a filter finds: %s", (words, isBulk) => {
  expect(bulk.commands[0].follows(new Scanner(words))).toBe(isBulk);
});

test("a filter that is not understood, or a list that cannot be read, gives no preview", async () => {
  const rig = await startRig({ versions: "both", env: ALONE });
  const { operator, gateway, lists } = rig;
  plantMany(rig, 2);

  await operator.ask("/fraudlist remove by:me she has left", /is not a filter.*add a reason once/s);
  await operator.ask(`/unblock by:${LEAVER}`, "Unblock takes values, not filters");
  expect(textOf(await previewRemoval(operator, "all contains:case"))).toContain("reads only values");
  await operator.ask("/fraudlist remove change:chg_0", "no change with that id");
  expect(textOf(await previewRemoval(operator, "allow email since:1d"))).toContain("No entries");
  gateway.fail({
    when: ({ body }) => JSON.stringify(body).includes(lists.watch),
    times: Infinity,
    fault: { kind: "status", status: 503 },
  });
  await operator.ask(`/fraudlist remove by:${LEAVER}`, "Could not check every list");
  expect(await rig.store.session.db.selectFrom("changes").selectAll().execute()).toEqual([]);
});

test.each(DATABASES)("change:ID finds what one change added, and its message lifts it all, on %s", async (database) => {
  const rig = await startRig({ database, env: ALONE });
  const { operator, colleague, card, values } = rig;
  rig.plant("old@example.com");
  await operator.type("/block a@example.com b@example.com c@example.com old@example.com 7d");
  const incident = await card("Blocked 3 of 4");
  await colleague.type("/block b@example.com d@example.com 1y");
  await rig.settled();
  rig.advance(HOUR);
  await operator.click(await operator.ask("/lookup c@example.com", "Blocked"), "Edit");
  await operator.seesModal();
  await operator.submit({ Expiry: "30 days" });
  await card("Edited c@");

  const page = await operator.ask(`/fraudlist list change:${idOf(incident)}`, "page 1");
  expect(textOf(page).match(/\w+(?=@example)/g)).toEqual(["a", "c"]);
  await operator.click(await operator.answerTo(() => operator.click(incident, "Remove all"), "Preview:"), "Confirm");
  await card("Removed 2 entries");
  expect(values("reject").sort()).toEqual(["b@example.com", "d@example.com", "old@example.com"]);
});

test("by: takes the same forms in a list, a search, a removal and the history, even for someone who has left", async () => {
  const rig = await startRig();
  const { operator, colleague, slack } = rig;
  await colleague.type("/block theirs@example.com");
  await operator.type("/block mine@example.com");
  await rig.settled();
  slack.people.get("U0COLLEAGUE").deleted = true;
  rig.advance(MINUTE);
  for (const who of ["<@U0COLLEAGUE|colleague>", "@colleague", "U0COLLEAGUE", "Colleague@staff.example"])
    for (const verb of ["list", "search example", "history", "remove"]) {
      const answer = await operator.ask(`/fraudlist ${verb} by:${who}`, /page 1|Preview:/);
      expect(textOf(answer).match(/\w+(?=@example)/g), `${verb} ${who}`).toEqual(["theirs"]);
    }
  for (const verb of ["list", "history", "remove"]) await operator.ask(`/fraudlist ${verb} by:@nobody`, "knows nobody");
});

test("an entry that shows through both versions counts once, and a lost reply raises no alarm", async () => {
  const stock = (rig) => plantMany(rig, 15);
  const rig = await startMirrored({
    versions: "both",
    switches: { sharedStorage: true, v2LagMs: 500 },
    env: ALONE,
    stock,
  });
  const { operator, gateway, card } = rig;
  const before = termsOf(gateway.entries());
  gateway.fail({ action: ["delete", "create"], times: 3, fault: { kind: "drop", afterWrite: true } });
  await operator.click(await previewRemoval(operator), "Confirm");
  const done = await card("Removed 15 entries");
  expect(textOf(done)).not.toContain("added since");
  await rig.swept();
  gateway.fail({ action: "create", fault: { kind: "drop", afterWrite: true } });
  await operator.click(done, "Revert");
  await card("Restored 15 entries");
  await rig.swept();
  expect(termsOf(gateway.entries())).toEqual(before);
  expect(await rig.outside()).toEqual([]);
});

test("a long removal shows its progress and the time left, takes Stop, and reads the list only once for all its entries", async () => {
  const rig = await startRig({ env: { ...ALONE, SOLIDGATE_RATE_LIMIT: "10" } });
  const { operator, gateway, card } = rig;
  plantMany(rig, 200);
  gateway.fail({ action: "delete", fault: { kind: "error", code: "2.01", message: "Not now" } });
  await operator.click(await previewRemoval(operator), "Confirm");
  await operator.click(await rig.runningCard(/% · \d+ of 200 entries · about \d+ seconds left/), "Stop");
  const stopped = await card(/Stopped.*1 failed/s);
  const { length } = gateway.entries();
  expect(textOf(stopped)).toContain(`${200 - length} removed · 1 failed · ${length - 1} stopped`);
  await found(() => buttonsOf(stopped).includes("Revert"));
  await rig.settled();
  expect(gateway.calls.filter(({ action }) => action === "list").length).toBeLessThan(4);
});

test("the import form removes a file's values, whatever expiries its rows give", async () => {
  const rig = await startRig();
  const { operator, approver, card, values } = rig;
  plantMany(rig, 3);
  rig.plant("a0@example.com", { list: "pass" });
  const rows = ["email,expires", "A0@example.com,2020-01-01", "a1@example.com,", "free@example.com,", "broken@,"];
  await operator.type("/fraudlist import");
  await operator.seesModal();
  const File = { name: "lifted.csv", content: Buffer.from(rows.join("\n")) };
  const preview = await operator.answerTo(
    () => operator.submit({ File, Action: "Remove", Description: "appeals" }),
    "Preview:",
  );
  expect(buttonsOf(preview)).toEqual(["Confirm", "Change columns", "Cancel"]);
  const skipped = await rowsIn(() => operator.privateMessages, "skipped");
  expect(skipped.map(({ row }) => row)).toEqual(["4", "5"]);
  await operator.click(preview, "Confirm");
  await approver.click(await card(/remove 2 entries.*appeals.*lifted\.csv/s), "Approve");
  await card("Removed 2 entries");
  expect([values("reject"), values("pass")]).toEqual([["a2@example.com"], ["a0@example.com"]]);
});

test("a masked channel and a masked viewer see neither the values nor what was searched for", async () => {
  const rig = await startRig({ env: { FRAUDLIST_MASK_FOR: "viewers,channels" } });
  const { operator, viewer, slack } = rig;
  for (const name of ["zelda", "zelda.quill"]) rig.plant(`${name}@example.com`);
  await operator.click(await previewRemoval(operator, "contains:zeld"), "Confirm");
  await rig.card("Approval needed");
  await rig.settled();
  await viewer.ask("/fraudlist history", "History");
  await viewer.type("/fraudlist history export changes");
  const rows = await rowsIn(() => viewer.privateMessages, "changes");
  const seen = [
    ...slack.messages.filter(({ channel, visibleTo }) => channel === TEAM && !visibleTo),
    ...viewer.privateMessages,
  ];
  expect(JSON.stringify([seen.map(textOf), rows])).toMatch(/containing/);
  expect(JSON.stringify([seen.map(textOf), rows])).not.toMatch(/zeld/);
});

test("with the ledger on, the preview counts the orders of all its values, each once", async () => {
  const rig = await startLedger({ orders: [...loyal("a0"), orderBy("a1", 3), orderBy("other", 3)] });
  plantMany(rig, 2);
  rig.plant("cus_a0", { field: "customer_id", createdBy: LEAVER });
  expect(textOf(await previewRemoval(rig.operator))).toContain("6 paid");
});

test("a draft takes 100,000 entries and no more", async () => {
  const draft = { size: 99_999, add: async (items) => (draft.size += items.length) };
  const policy = { approvalFor: [], bulkThreshold: 25 };
  const staging = new Staging({ clock: Date, policy, store: { ownEntries: { ofValues: () => [] } } }, draft, null);
  const entry = (id) => ({ id, list: V1_LISTS.block, field: "email", value: `a${id}@example.com` });
  expect([await staging.add([entry("1")]), await staging.add([entry("2")]), draft.size]).toEqual([
    true,
    false,
    100_000,
  ]);
});

test("change:ID finds an entry that a failed extension has put back", async () => {
  const { operator, colleague, gateway, card } = await startRig({ env: ALONE });
  await operator.type("/block a@example.com b@example.com 7d");
  const incident = await card("Blocked 2");
  const isMakingRoom = () => gateway.entries({ value: "a@example.com" }).length === 0;
  gateway.fail({ action: "create", when: isMakingRoom, fault: { kind: "error", code: "2.01", message: "Invalid" } });
  await colleague.type("/block a@example.com 1y");
  await card("Failed");
  expect(textOf(await previewRemoval(operator, `change:${idOf(incident)}`))).toContain("remove 2 entries");
});

test.each([
  ["approved", 3, "postgres", "allow"],
  ["approved", 102, "sqlite", "allow"],
  ["received", 3, "sqlite", "none"],
])("while an erasure is %s, a Revert of %i entries skips its value, on %s", async (status, size, database, policy) => {
  const rig = await startRig({ database, env: { FRAUDLIST_APPROVAL_FOR: policy } });
  const { operator, approver, gateway, card, store } = rig;
  const [erased] = plantMany(rig, size);
  await operator.click(await previewRemoval(operator), "Confirm");
  const done = { ...(await card(`Removed ${size} entries`)) };
  await rig.settled();
  gateway.fail({ action: "list", fault: { kind: "delay", ms: 1_000 } });
  await operator.type(`/fraudlist erase ${erased.value}`);
  if (status === "approved") await approver.click(await card("asks to erase"), "Approve");
  await found(async () => (await store.changes.backlog([status])).count > 0);
  await operator.click(done, "Revert");
  await card(`Restored ${size - 1}`);
  expect([await tracesOf(rig, erased.value), rig.values("reject").length]).toEqual([[], size - 1]);
});

test("change:ID leaves a block that a colleague has made longer, even after an edit of it", async () => {
  const { operator, colleague, card } = await startRig({ env: ALONE });
  await operator.type("/block a@example.com b@example.com 7d");
  const incident = await card("Blocked 2");
  await colleague.type("/block a@example.com 1y");
  await card("Extended");
  await operator.click(await previewExpiry(operator, "30 days", "email"), "Confirm");
  await card("Edited 2 entries");
  expect(textOf(await previewRemoval(operator, `change:${idOf(incident)}`))).toMatch(/remove 1 entry.*b@example/s);
});
