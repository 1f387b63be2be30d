// Orders of events in which a value could outlive its erasure, or an erasure could take too much.

import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { startMirrored } from "../mirror/support.ts";
import { orderOf, signalOf, startSignals } from "../signals/support.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { DAY, eventually, found, HOUR, TEAM, textOf } from "../support/world.ts";
import { ALONE, erasures, hasBegun, withEndedBlock, ZOE } from "./support.ts";
import { done, erase, expectSoundFile, preview, tracesOf } from "./traces.ts";

describe.each(DATABASES)("on %s", (database) => {
  const replicas = database === "postgres" ? 2 : 1;

  test.each(["email", "customer"])("a block as %s during the erasure waits, and keeps its records", async (field) => {
    const rig = await withEndedBlock({ database, replicas });
    await rig.operator.type(`/fraudlist erase ${ZOE}`);
    await hasBegun(rig);
    await rig.colleague.type(`/block ${field} "${ZOE}" 7d`);
    await found(async () => (await erasures(rig)).length === 1);
    await rig.settled();

    const added = (await rig.events()).filter(({ type }) => type === "added");
    expect(added.map(({ detail }) => detail.entry.value)).toEqual(["erased", ZOE]);
    expect(textOf(await rig.card("U0COLLEAGUE"))).toContain(ZOE);
    await expectSoundFile(rig.store);
  });

  test("two erasures of one text, under different fields, both end", async () => {
    const rig = await withEndedBlock({ database, replicas });
    await Promise.all([
      rig.operator.type(`/fraudlist erase ${ZOE}`),
      rig.colleague.type(`/fraudlist erase customer ${ZOE}`),
    ]);
    await found(async () => (await erasures(rig)).length === 2, undefined, 12_000);
    expect(await tracesOf(rig, ZOE)).toEqual([]);
  });
});

test("other people's blocks go on during an erasure, and the file stays sound", async () => {
  const rig = await withEndedBlock();
  const erasing = erase(rig, ZOE, null);
  let blocked = 0;
  for (; (await erasures(rig)).length === 0; await sleep(20))
    await rig.colleague.type(`/block b${blocked++}@example.com`);
  await erasing;
  expect(await tracesOf(rig, ZOE)).toEqual([]);
  expect(rig.values("reject").filter((value) => value !== ZOE)).toHaveLength(blocked);
  await expectSoundFile(rig.store);
});

test("a page that was turned to in a direct message loses the value, and stays that page", async () => {
  const rig = await startRig({ env: ALONE });
  const { operator, plant, gateway } = rig;
  const entries = Array.from({ length: 30 }, (_, n) => plant(`a${n}@example.com`));
  const page = await operator.answerTo(() => operator.say("list", { channel: operator.dm }), "Entries");
  const second = await operator.turn(page, "Next");
  const shown = entries.find(({ value }) => second.includes(value));
  gateway.deleteEntry(shown.id);

  await erase(rig, shown.value, null);
  expect(await tracesOf(rig, shown.value)).toEqual([]);
  expect(textOf(page)).toBe(second.replace(shown.value, "erased"));
});

test("a cancelled preview does not come back", async () => {
  const rig = await startRig({ env: ALONE });
  const message = await preview(rig, "list.csv", ZOE);
  await rig.operator.turn(message, "Cancel");
  await erase(rig, ZOE, null);
  expect(await tracesOf(rig, ZOE)).toEqual([]);
  expect(textOf(message)).toContain("cancelled");
});

test("a file that is on its way to Slack, however slowly, is deleted too", async () => {
  const rig = await startRig();
  const { operator, approver, slack } = rig;
  slack.fail({ method: "file_upload", fault: { kind: "delay", ms: 13_000 } });
  await operator.type(`/allow ${Array.from({ length: 11 }, (_, n) => `a${n}@example.com`).join(", ")}, ${ZOE}`);
  await approver.click(await rig.card("asks to allow"), "Reject");
  await rig.card("Rejected");
  await erase(rig, ZOE);
  expect(await tracesOf(rig, ZOE)).toEqual([]);
}, 60_000);

test("an earlier signal's order that is read only afterwards brings nothing back, and a new signal does", async () => {
  const rules = { FRAUDLIST_AUTO_BLOCK: "fraud_alert:email:7d", FRAUDLIST_AUTO_BLOCK_AUTHOR: "rules@staff.example" };
  const rig = await startSignals({ env: { ...ALONE, ...rules } });
  const { gateway } = rig;
  for (const n of [1, 2]) gateway.addOrder(orderOf(n, { email: ZOE }));
  gateway.faultFor = ({ body }) => (body?.order_id ? { kind: "status", status: 503 } : undefined);
  await rig.send(signalOf("fraud_alert", 1, { createdAt: Date.now() }));
  await rig.shown(1);
  await erase(rig, ZOE, null);
  gateway.faultFor = null;
  rig.advance(HOUR);
  await rig.shown(1, /203\.0\.113\.7/);
  await rig.idle();
  expect(await tracesOf(rig, ZOE)).toEqual([]);
  expect(rig.writes()).toEqual([]);

  await rig.send(signalOf("fraud_alert", 2, { createdAt: rig.clock.now() }));
  await found(() => rig.values("reject").includes(ZOE));
});

test("Retry leaves out the erased value, and writes the others", async () => {
  const rig = await startRig({ env: ALONE });
  const { gateway, operator } = rig;
  gateway.switches.credentialsValid = false;
  await done(rig, `/block ${ZOE}, other@example.com 7d friends of ${ZOE}`);
  gateway.switches.credentialsValid = true;
  await erase(rig, ZOE, null);
  await operator.click(await rig.card("Failed"), "Retry");
  await found(() => rig.values("reject").length > 0);
  expect(await tracesOf(rig, ZOE)).toEqual([]);
  expect(gateway.entries()).toMatchObject([{ value: "other@example.com", description: "friends of …" }]);
});

test("a message of which there is no copy, and which Slack no longer has, is not posted anew", async () => {
  const rig = await withEndedBlock();
  const { slack, store } = rig;
  // As for a message that version 0.1 posted, in a workspace that keeps messages for a limited time.
  await store.session.db.deleteFrom("posts").execute();
  for (const message of [...slack.messages]) slack.workspace.messages.remove(message);
  await erase(rig, ZOE, null);
  await rig.settled();
  expect(slack.messages.map(textOf).filter((text) => text.includes("Blocked"))).toEqual([]);
});

test("a masked viewer reads “erased”, and no mask of that word", async () => {
  const rig = await withEndedBlock({ env: { FRAUDLIST_MASK_FOR: "viewers" } });
  await erase(rig, ZOE, null);
  expect(textOf(await rig.viewer.ask("/fraudlist history"))).toMatch(/Blocked\W+erased/);
});

describe("retention", () => {
  const env = { ...ALONE, FRAUDLIST_RETENTION: "30d" };

  test("keeps a text that has lately been used under another field", async () => {
    const rig = await startRig({ env });
    await done(rig, `/block ${ZOE} 1h`, "/block old@example.com 1h");
    rig.advance(20 * DAY);
    rig.gateway.switches.credentialsValid = false;
    await done(rig, `/block customer "${ZOE}"`);
    rig.gateway.switches.credentialsValid = true;
    rig.advance(12 * DAY);
    await found(async () => (await erasures(rig)).length > 0);
    await eventually(() => tracesOf(rig, "old@example"), { timeout: 10_000 }).toEqual([]);
    expect(textOf(await rig.card("Failed"))).toContain(ZOE);
  });

  test("keeps a value that is listed at the last moment, and tells nobody", async () => {
    const rig = await startRig({ env });
    await done(rig, `/block ${ZOE} 1h`);
    const { db } = rig.store.session;
    const batch = () => db.selectFrom("changes").select("status").where("actorId", "like", "retention%").execute();
    rig.gateway.faultFor = () => ({ kind: "delay", ms: 500 });
    rig.advance(32 * DAY);
    await found(async () => (await batch()).length > 0);
    rig.plant(ZOE);
    await found(async () => (await batch())[0].status === "refused");
    await rig.settled();
    expect(await erasures(rig)).toEqual([]);
    expect(rig.slack.messages.filter(({ channel }) => channel === TEAM).map(textOf)).toEqual([]);
  });
});

test("Restore does not bring back a value whose erasure is under way", async () => {
  const rig = await startMirrored({ stock: ({ plant }) => plant("gone@example.com") });
  const { operator, approver, gateway, card, store } = rig;
  gateway.deleteEntry(gateway.entries()[0].id);
  await rig.swept();
  const alarm = { ...rig.alarms()[0] };
  await operator.type("/fraudlist erase gone@example.com");
  await approver.click(await card("asks to erase"), "Approve");
  await found(async () => (await store.changes.backlog(["approved"])).count > 0);
  await operator.click(alarm, "Restore");
  await card("Erased");
  expect([await tracesOf(rig, "gone@example"), rig.writes()]).toEqual([[], []]);
});

test("an erasure's own file, which Slack had not taken by the approval, is not sent afterwards", async () => {
  const rig = await startRig();
  const { operator, approver, slack, card } = rig;
  const method = "files.getUploadURLExternal";
  const recover = slack.fail({ method, times: Infinity, fault: { kind: "rate-limit", retryAfterSeconds: 2 } });
  await operator.type(`/fraudlist erase ${Array.from({ length: 11 }, (_, n) => `a${n}@example.com`).join(", ")}`);
  await found(() => slack.calls.some((call) => call.method === method));
  await approver.click(await card("asks to erase"), "Approve");
  await hasBegun(rig);
  recover();
  await card("Erased 11 values");
  await rig.settled();
  expect(slack.messages.flatMap(({ files }) => files)).toEqual([]);
});
