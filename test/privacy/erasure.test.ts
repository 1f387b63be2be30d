import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { startMirrored } from "../mirror/support.ts";
import { orderOf, signalOf, startSignals } from "../signals/support.ts";
import { startUpgraded } from "../store/release-0.1.0/load.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { spawnBot } from "../support/process.ts";
import { DAY, eventually, found, HOUR, startWorld, textOf } from "../support/world.ts";
import { around, done, erase, expectSoundFile, postedText, preview, storedBytes, tracesOf } from "./traces.ts";

const ALONE = { FRAUDLIST_APPROVAL_FOR: "none" };
const MIRROR = { FRAUDLIST_SYNC_INTERVAL: "1s", FRAUDLIST_SWEEP_INTERVAL: "1s" };
const ZOE = "(?<!b)zoe@example";

describe.each(DATABASES)("on %s", (database) => {
  test("a value that has been through everything leaves no trace, and a sync does not bring it back", async () => {
    const rig = await startSignals({ database, versions: "both", env: MIRROR });
    const { operator, approver, gateway, card, plant } = rig;
    await found(async () => /mirror holds/.test(textOf(await operator.ask("/fraudlist status"))));
    plant("zoe@example.com", { expiresAt: Date.now() - DAY });
    plant("friend@example.com", { list: "pass", description: "sister of ZOE@example.com" });
    await rig.message("outside the bot");
    await done(rig, "/block Zoe@Example.com 7d", "/block zoe@example.com 30d", "/block bzoe@example.com");
    await done(rig, "/block 203.0.113.9 7d seen with Zoe@example.com");
    for (const read of ["/lookup zoe@example.com", "/fraudlist list", "/fraudlist search zoe", "/fraudlist history"])
      await operator.ask(read);
    const rows = Array.from({ length: 30 }, (_, n) => `a${n}@example.com`);
    await operator.click(
      await preview(rig, "ring-zoe@example.com.csv", ["zoe@example.com", ...rows].join("\n")),
      "Import",
    );
    await approver.click(await card("Approval needed"), "Approve");
    await card(/Imported.*30 added/s);
    await done(rig, `/allow ${rows.slice(0, 11).join(", ")}, zoe@example.com`);
    await approver.click(await card("asks to allow"), "Reject");
    await preview(rig, "again.csv", "zoe@example.com\nnew@example.com");
    gateway.addOrder(orderOf(1, { email: "zoe@example.com" }));
    const signal = signalOf("fraud_alert", 1, { description: "reported for zoe@example.com", createdAt: Date.now() });
    await rig.send(signal);
    await rig.shown(1, /zoe@/);
    await operator.type("/unblock zoe@example.com mail from zoe@example.com");
    await approver.click(await card("asks to unblock"), "Approve");
    await rig.idle();
    const before = await rig.events();
    expect(await tracesOf(rig, ZOE)).not.toEqual([]);

    expect(textOf(await erase(rig, "ZOE@example.com"))).toMatch(/exported files.*backups.*deleted/s);
    expect(await tracesOf(rig, ZOE)).toEqual([]);
    await rig.send(signal);
    await sleep(3_000);
    expect(await tracesOf(rig, ZOE)).toEqual([]);
    await expectSoundFile(rig.store);

    const after = await rig.events();
    const whoWhatWhen = ({ seq, at, type, actorId, changeId }) => [seq, at, type, actorId, changeId];
    expect(after.slice(0, before.length).map(whoWhatWhen)).toEqual(before.map(whoWhatWhen));
    expect(after.filter(({ type }) => type === "erased")).toMatchObject([{ actorId: "U0OPERATOR" }]);
    expect(textOf(await operator.ask("/fraudlist history"))).toMatch(/Erased.*Unblocked\W+erased/s);
    expect(textOf(await operator.ask("/fraudlist search sister"))).toContain("sister of [erased]");
    expect(postedText(rig)).toContain("bzoe@example.com");
    await done(rig, "/block zoe@example.com");
    expect(textOf(await operator.ask("/fraudlist search zoe@"))).toMatch(/(?<!b)zoe@example.com/);
  }, 90_000);

  test("a value that the release stored is erased, from its messages too", async () => {
    const rig = await startUpgraded({ database, env: ALONE, expectErrors: true });
    await rig.settled();
    const { entry } = (await rig.events()).find(({ type }) => type === "added").detail;
    const { changeId } = (await rig.events()).find(({ type }) => type === "added");
    await done(rig, `/fraudlist remove ${entry.value}`);
    await erase(rig, entry.value, null);
    await rig.settled();
    expect(around(await storedBytes(rig.env.DATABASE_URL), `(?<![\\w-])${entry.value}`)).toEqual([]);
    expect(textOf(await rig.card(changeId))).toContain("erased");
  }, 60_000);

  test("retention erases what has been on no list for the period, and nothing else", async () => {
    const rig = await startRig({ database, env: { ...ALONE, FRAUDLIST_RETENTION: "30d" } });
    await done(rig, "/block gone@example.com", "/unblock gone@example.com", "/block ended@example.com 1d");
    await done(rig, "/block stays@example.com", "/block late@example.com 20d");
    rig.advance(32 * DAY);
    await found(async () => (await rig.events()).some(({ type }) => type === "erased"));
    await eventually(() => tracesOf(rig, "(gone|ended)@example"), { timeout: 10_000 }).toEqual([]);
    for (const kept of ["stays", "late"])
      expect(textOf(await rig.operator.ask(`/fraudlist history ${kept}@example.com`))).toContain("Blocked");
    expect(textOf(await rig.operator.ask("/fraudlist history"))).toMatch(/Erased\W+2 values/);
  });
});

test("it is refused while the value is listed or in an open request, and no private answer names it", async () => {
  const rig = await startRig();
  const { operator, viewer, plant } = rig;
  plant("listed@example.com");
  await operator.type("/allow asked@example.com");
  await rig.card("Approval needed");
  await rig.settled();
  const { length } = operator.privateMessages;
  await operator.ask("/fraudlist erase listed@example.com", "still on a list");
  await operator.ask("/fraudlist erase asked@example.com", "open request");
  await operator.ask("/fraudlist erase cus_1", "card, cardholder or customer");
  await operator.ask("/fraudlist erase free@example.com, listed@example.com", "still on a list: no. 2");
  await operator.ask("/fraudlist erase a@example.com same person as b@example.com", "name another value");
  await operator.ask("/fraudlist erase cardholder Ann Lee on her request", "quotes around each name");
  for (const words of ["customer 12345, 678", "a@example.com, Ann Lee"])
    await operator.ask(`/fraudlist erase ${words}`, "name another value");
  await operator.ask("/fraudlist erase customer id@example.com GDPR request", "needs approval");
  await rig.card("Reason for the request: GDPR request");
  await operator.ask("/fraudlist erase free@example.com", "needs approval");
  await viewer.ask("/fraudlist erase free@example.com", /operator|read/);
  expect(JSON.stringify(operator.privateMessages.slice(length))).not.toMatch(/(listed|asked|free)@/);
});

test("several values are erased under one approval, with a reason that stays", async () => {
  const rig = await startRig();
  const values = [...Array.from({ length: 11 }, (_, n) => `zoe${n}@example.com`), "203.0.113.7"];
  await rig.operator.type(`/block ${values.join(" ")} 1h`);
  await rig.settled();
  rig.advance(2 * HOUR);
  await erase(rig, `${values.join(", ")} GDPR request 4411`);
  expect(await tracesOf(rig, "zoe\\d|203\\.0\\.113\\.7")).toEqual([]);
  expect(textOf(await rig.card("Erased 12 values"))).toContain("GDPR request 4411");
  expect(rig.slack.messages.flatMap(({ files }) => files).filter(({ content }) => content.length > 0)).toEqual([]);
});

test("a request that is rejected, lapses, or is overtaken by a block erases nothing", async () => {
  const rig = await startRig();
  const { operator, approver, card } = rig;
  await done(rig, "/block zoe@example.com 1h");
  rig.advance(2 * HOUR);
  const request = async () => {
    await done(rig, "/fraudlist erase zoe@example.com");
    return card(/asks to erase\W+zoe@example.com/);
  };
  const first = await request();
  await operator.answerTo(() => operator.click(first, "Approve"), /approver|own request/);
  await approver.click(first, "Reject");
  await request();
  rig.advance(25 * HOUR);
  await card("Lapsed");
  const last = await request();
  rig.plant("zoe@example.com");
  await operator.answerTo(() => approver.click(last, "Approve"), "still on a list");
  expect(JSON.stringify(await rig.events())).not.toContain("erased");
  expect(textOf(await card("Expired"))).toContain("zoe@example.com");
});

test("longer values are spared, and an erased value's buttons write nothing", async () => {
  const rig = await startRig({ env: ALONE });
  await done(rig, "/block 203.0.113.1 1h", "/block 203.0.113.17", '/block cardholder "Ann Lee" 1h');
  await done(rig, '/block cardholder "Ann Lee Smith"');
  // As it stays on the screen of someone whose Slack has not caught up.
  const confirmation = structuredClone(await rig.reply(await rig.card(/203\.0\.113\.1\b/), /./));
  rig.advance(2 * HOUR);
  await erase(rig, "203.0.113.1", null);
  await erase(rig, 'cardholder "ann lee"', null);
  expect(await tracesOf(rig, "203\\.0\\.113\\.1(?!7)|ann lee(?! smith)")).toEqual([]);
  expect(textOf(await rig.card("203.0.113.17"))).not.toContain("erased");
  expect(textOf(await rig.card("Ann Lee Smith"))).not.toContain("erased");
  const { length } = rig.writes();
  await rig.operator.answerTo(() => rig.operator.click(confirmation, "Delete"));
  await rig.settled();
  expect(rig.writes()).toHaveLength(length);
});

test("an erasure that is killed half-way is finished after the restart", async () => {
  const world = await startWorld({ env: ALONE });
  const start = async () => {
    const bot = await spawnBot(world.env);
    world.slack.requestUrls = [bot.url];
    return bot;
  };
  const first = await start();
  await world.operator.type("/block zoe@example.com");
  await world.card("Blocked");
  await world.operator.type("/unblock zoe@example.com");
  await world.message(/Removed: zoe/);
  await world.operator.type("/fraudlist erase zoe@example.com");
  await found(async () => (await storedBytes(world.env.DATABASE_URL)).includes("erasedas"));
  first.child.kill("SIGKILL");
  await start();
  await world.message("cannot reach");
  expect(around((await storedBytes(world.env.DATABASE_URL)) + postedText(world), ZOE)).toEqual([]);
}, 60_000);

test.each([
  ["zoe@example.com", "max@example.com"],
  ["max@example.com", "zoe@example.com"],
])(
  "when the Hub has changed %s into %s, erasing one leaves the other its history",
  async (first, second) => {
    const stock = ({ plant }) => plant(first, { createdAt: Date.now() - 60_000 });
    const rig = await startMirrored({ env: { FRAUDLIST_APPROVAL_FOR: "none" }, stock });
    const [{ id }] = rig.gateway.entries();
    rig.gateway.editEntry(id, { value: second });
    await rig.swept();
    rig.gateway.deleteEntry(id);
    await rig.swept();
    await erase(rig, "zoe@example.com", null);
    expect(await rig.read("/fraudlist history max@example.com")).toContain("its value was changed");
    expect(await tracesOf(rig, "zoe@example.com")).toEqual([]);
  },
  60_000,
);
