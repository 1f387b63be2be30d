// What people see of a value that is written in more ways than one, or that is a part of someone else's.

import { createHmac } from "node:crypto";
import { describe, expect, test } from "vitest";
import { MirrorSources } from "../../src/features/mirror/store/sources.ts";
import { orderOf, signalOf, startSignals } from "../signals/support.ts";
import { startUpgraded } from "../store/release-0.1.0/load.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, eventually, found, HOUR, textOf } from "../support/world.ts";
import { ALONE, ZOE } from "./support.ts";
import { done, erase, postedText, tracesOf } from "./traces.ts";

const MIRROR = { FRAUDLIST_SYNC_INTERVAL: "1s", FRAUDLIST_SWEEP_INTERVAL: "1s" };
const EARLIER = () => ({ createdAt: Date.now() - HOUR });
const read = async (person, command) => textOf(await person.ask(command));
const cardholder = { field: "cardholder" };

/** Waits for a whole sweep that began after this call. */
async function swept({ store, clock }) {
  const now = clock.now();
  await found(async () => {
    const sources = await store.of(MirrorSources).all();
    return sources.length > 0 && sources.every(({ sweptAt }) => sweptAt > now);
  });
}

async function exported(rig, person, command) {
  const files = () =>
    rig.slack.messages.filter(({ channel }) => channel === person.dm).flatMap(({ files = [] }) => files);
  const { length } = files();
  await person.type(command);
  const file = await found(
    () => files()[length],
    () => person.privateMessages.map(textOf),
  );
  return `${file.content}`;
}

describe.each([...DATABASES.map((database) => [database, MIRROR]), ["sqlite", {}]])(
  "on %s with %j",
  (database, env) => {
    test("search finds every spelling, and takes a last word both as text and as a filter", async () => {
      const prepare = async ({ plant }) => {
        plant("İBRAHİM KAYA", cardholder);
        plant("José García", cardholder);
        plant("2001:db8::1", { field: "ip_address", description: "Kim_Berg, see https://crm.example/7" });
        plant("a@xn--bcher-kva.example");
        plant("thief@example.com", { description: "stolen card testing" });
        plant("tok_1", { field: "card_id", description: "stolen" });
        plant("phone@example.com", { description: "stolen phone", list: "pass" });
      };
      const rig = await startRig({ database, env, prepare });
      if (env === MIRROR) await swept(rig);
      const VALUES = ["İBRAHİM", "José", "2001:db8::1", "a@xn--", "thief@", "tok_1", "phone@"];
      for (const [text, ...expected] of [
        ["ibrahim", "İBRAHİM"],
        ["jose garcia", "José"],
        ["2001:0DB8:0000:0000:0000:0000:0000:0001", "2001:db8::1"],
        ["kim berg", "2001:db8::1"],
        ["see https://crm.example/7", "2001:db8::1"],
        ["bücher.example", "a@xn--"],
        ["xn--bch", "a@xn--"],
        ["stolen card", "thief@", "tok_1"],
        ["stolen card testing", "thief@"],
        ["stolen card email block since:1d", "thief@"],
        ['"stolen" card', "tok_1"],
        ["stolen allow", "phone@"],
      ]) {
        const page = await read(rig.viewer, `/fraudlist search ${text}`);
        expect([text, ...VALUES.filter((value) => page.includes(value))]).toEqual([text, ...expected]);
      }
      if (env === MIRROR) expect(await read(rig.viewer, '/lookup cardholder "Jose Garcia"')).toContain("José García");
    }, 60_000);

    test("an erased value is gone in every spelling, and stays gone when Solidgate is read again", async () => {
      const prepare = async ({ plant }) => {
        plant("a@example.com", { description: "顧客kim@example.com様", ...EARLIER() });
        plant("b@example.com", { description: "KIM_BERG and Kím  Berg", ...EARLIER() });
      };
      const rig = await startRig({ database, env: { ...ALONE, ...env }, prepare });
      await done(rig, '/block c@example.com 7d "顧客kim@example.com様 Kim_Berg"');
      if (env === MIRROR) await swept(rig);
      rig.advance(5_000);
      await erase(rig, "kim@example.com", null);
      await erase(rig, 'cardholder "Kim Berg"', null);
      if (env === MIRROR) await swept(rig);
      const list = await read(rig.operator, "/fraudlist list");
      for (const text of ["顧客[erased]様", "[erased] and [erased]"]) expect(list).toContain(text);
      expect(await exported(rig, rig.operator, "/fraudlist export")).not.toMatch(/kim|berg/i);
      expect(await tracesOf(rig, "kim@example|k.m[ _]+berg")).toEqual([]);
      expect((await rig.events()).filter(({ type }) => type.endsWith("_outside"))).toEqual([]);
    }, 60_000);

    test("someone whose name has the erased one in it keeps their records", async () => {
      const rig = await startRig({ database, env: { ...ALONE, ...env } });
      await done(rig, '/block cardholder "Mary Ann Lee" 7d "MARY ANN LEE rang"', '/block cardholder "Ann Lee" 1h');
      await done(rig, '/block mary@example.com 7d "Mary Ann Lee, sister of Ann Lee"');
      rig.advance(2 * HOUR);
      expect(textOf(await erase(rig, 'cardholder "Ann Lee"', null))).toContain("keeps 1 other value");
      if (env === MIRROR) await swept(rig);
      const list = await read(rig.operator, "/fraudlist list");
      for (const text of ["MARY ANN LEE rang", "Mary Ann Lee, sister of [erased]"]) expect(list).toContain(text);
      expect(await tracesOf(rig, "mary .?erased|(?<!mary )ann lee")).toEqual([]);

      await done(rig, '/unblock cardholder "Mary Ann Lee"');
      await erase(rig, 'cardholder "Mary Ann Lee"', null);
      expect(await read(rig.operator, "/fraudlist list")).toContain("[erased], sister of [erased]");
    }, 60_000);

    test("a masked viewer reads no name or id in a description, whichever entries are on the page", async () => {
      const rig = await startRig({ database, env: { ...env, FRAUDLIST_MASK_FOR: "viewers,channels" } });
      await done(rig, '/block cardholder "Zelda Quill"', "/block customer kestrel");
      await done(rig, '/block z@example.com 7d "zelda_quill is kestrel"');
      if (env === MIRROR) await swept(rig);
      for (const text of [
        await read(rig.viewer, "/fraudlist list email"),
        await read(rig.viewer, "/lookup z@example.com"),
        await exported(rig, rig.viewer, "/fraudlist export email"),
        postedText(rig),
      ]) {
        expect(text).toMatch(/z••• q••• is k•••/i);
        expect(text).not.toMatch(/quill|kestrel/i);
      }
      expect(await read(rig.operator, "/fraudlist list email")).toContain("zelda_quill is kestrel");
    }, 60_000);
  },
);

test("a masked viewer reads no name or id that starts or ends with a mark", async () => {
  const rig = await startRig({ env: { FRAUDLIST_MASK_FOR: "viewers" } });
  await done(rig, '/block cardholder "Zelda Quill Jr."', '/block customer "+15555550123"');
  rig.plant("z@example.com", { description: "Zelda Quill Jr. rang from +15555550123" });
  expect(await read(rig.viewer, "/fraudlist list email")).toContain("Z••• Q••• J••• rang from •••0123");
});

test("an order keeps a number that an erased customer had too, and no rewritten description says “erased”", async () => {
  const rig = await startSignals({ env: ALONE });
  await done(rig, "/block customer 10045 1h", '/block a@example.com 7d "order 10045, and #10045"');
  await done(rig, '/block b@example.com 7d "friend of customer 10045, who erased his account"');
  rig.gateway.addOrder(orderOf(1, { id: "10045" }));
  await rig.send(signalOf("fraud_alert", 1, { orderId: "10045", createdAt: Date.now() }));
  const signal = await rig.message(/fraud alert.*10045/is);
  rig.advance(2 * HOUR);
  await erase(rig, "customer 10045", null);
  await done(rig, "/block a@example.com, b@example.com 30d");

  const live = rig.gateway.entries({ list: "reject" }).filter(({ value }) => value.includes("@"));
  expect(live.map(({ description }) => description).toSorted()).toEqual([
    "friend of customer …, who erased his account",
    "order 10045, and #…",
  ]);
  expect(textOf(signal)).toContain("10045");
  expect(await rig.store.session.db.selectFrom("signalOrders").select("orderId").execute()).toEqual([
    { orderId: "10045" },
  ]);
});

test.each(["v1", "both"])(
  "on %s, a block deleted in the Hub raises its alarm though its value is erased first",
  async (versions) => {
    const env = { ...ALONE, FRAUDLIST_APPROVAL_FOR: "unblock", FRAUDLIST_SYNC_INTERVAL: "1s" };
    const rig = await startRig({ versions, env, prepare: async ({ plant }) => plant(ZOE, EARLIER()) });
    await found(async () => /mirror holds/.test(await read(rig.operator, "/fraudlist status")));
    rig.gateway.deleteEntry(rig.gateway.entries().find(({ value }) => value === ZOE).id);
    await erase(rig, ZOE);
    const alarm = await rig.message(/outside the bot/);
    expect(textOf(alarm)).toContain("erased");
    expect(buttonsOf(alarm)).not.toContain("Restore");
    const outside = (await rig.events()).filter(({ type }) => type === "removed_outside");
    expect(outside.map(({ detail }) => detail.entry.value)).toEqual(["erased"]);
    expect(await tracesOf(rig, ZOE)).toEqual([]);
  },
  60_000,
);

test("a name that the Hub stored with two spaces holds its erasure up, and then goes with it", async () => {
  const prepare = async ({ plant }) =>
    plant("Kim  Berg", { ...cardholder, ...EARLIER(), expiresAt: Date.now() + HOUR });
  const rig = await startRig({ env: { ...ALONE, ...MIRROR }, prepare });
  await swept(rig);
  await rig.operator.ask('/fraudlist erase cardholder "Kim Berg"', "still on a list");
  rig.advance(2 * HOUR);
  await erase(rig, 'cardholder "Kim Berg"', null);
  await swept(rig);
  expect(await tracesOf(rig, "kim +berg")).toEqual([]);
}, 60_000);

test("checking an erasure with an export does not bring the value back", async () => {
  const rig = await startRig({ env: ALONE });
  await erase(rig, ZOE, null);
  for (const command of [`history export ${ZOE}`, `export contains:${ZOE}`])
    await exported(rig, rig.viewer, `/fraudlist ${command}`);
  expect(await read(rig.viewer, "/fraudlist history")).toMatch(/containing “erased”.*history.*erased/s);
  expect(await tracesOf(rig, ZOE)).toEqual([]);
});

test("what version 0.2 remembers of an erasure still keeps the value out", async () => {
  const rig = await startRig();
  const secret = await rig.store.erasedValues.secret();
  const rowOf = (field, key, length) => {
    const digest = createHmac("sha256", secret).update(`${field}:${key}`).digest("base64url").slice(0, 22);
    return { digest, field, length, at: Date.now(), kind: null };
  };
  const rows = [rowOf("email", "kim@xn--bcher-kva.example", null), rowOf("ip", "2001:db8::1", null)];
  await rig.store.erasedValues.add([...rows, rowOf("cardholder", "josé berg", 9), rowOf("customer", "Cus_A1", 6)]);
  const description = "顧客KIM@bücher.example様, 2001:0db8:0:0:0:0:0:1, JOSÉ BERG, José_Berg, Cus_A1";
  rig.plant("a@example.com", { description, ...EARLIER() });
  await eventually(() => read(rig.operator, "/fraudlist list")).toContain(
    "顧客[erased]様, [erased], [erased], [erased], [erased]",
  );
});

test("the receipt speaks of Slack's earlier text, and of version 0.1 only where that has run", async () => {
  const receipt = textOf(await erase(await startRig({ env: ALONE }), ZOE, null));
  expect(receipt).toContain("keeps edits");
  expect(receipt).not.toContain("0.1");
  expect(textOf(await erase(await startUpgraded({ env: ALONE, expectErrors: true }), ZOE, null))).toContain(
    "version 0.1",
  );
});
