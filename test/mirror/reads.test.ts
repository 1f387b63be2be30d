import { describe, expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, DAY, found, HOUR, MINUTE, TEAM, textOf } from "../support/world.ts";
import { EVERY_SECOND, HOURLY, numbered, startMirrored } from "./support.ts";

const shown = (text) => text.match(/\bu\d+(?=@)/g);
const OUTAGE = { times: Infinity, fault: { kind: "status", status: 503 } };

describe.each(DATABASES)("on %s", (database) => {
  test("list and search give the newest first, with a total, and ask the gateway only for what is new", async () => {
    const start = Date.now() - 10 * DAY;
    const rig = await startMirrored({
      database,
      mirror: HOURLY,
      versions: "both",
      switches: { order: "shuffled" },
      stock({ plant, lists }) {
        for (let n = 0; n < 3_200; n += 1) {
          const list = n % 100 === 99 ? lists.watch : "reject";
          const expiresAt = n % 1_000 === 7 ? Date.now() + 5 * DAY : n === 3_198 ? start + DAY : null;
          plant(`u${n}@example.com`, {
            list,
            expiresAt,
            createdAt: start + n * 1_000,
            createdBy: n === 5 ? "Ann@staff.example" : null,
          });
        }
        plant("x@example.org", { createdAt: start - DAY, description: 'Große ЖАЛОБА, 100% "sure"\0' });
        plant("4242424242424242", { createdAt: start - DAY, field: "customer_id" });
      },
    });
    const calls = rig.gateway.calls.length;
    const page = await rig.viewer.ask("/fraudlist list");
    expect(textOf(page)).toContain("3,201 entries");
    expect(shown(textOf(page)).slice(0, 3)).toEqual(["u3199", "u3197", "u3196"]);
    expect(shown(await rig.viewer.turn(page, "Next"))[0]).toBe("u3188");

    const common = await rig.viewer.ask("/fraudlist search EXAMPLE.com");
    expect(textOf(common)).toContain("More than 1,000 entries");
    expect(shown(await rig.viewer.turn(common, "Next"))[0]).toBe("u3188");
    const rare = await rig.viewer.ask("/fraudlist search u123");
    expect(textOf(rare)).toContain("11 entries");
    expect(shown(await rig.viewer.turn(rare, "Next"))).toEqual(["u123"]);

    expect(shown(await rig.read("/fraudlist list expiring:7d"))).toEqual(["u3007", "u2007", "u1007", "u7"]);
    expect(shown(await rig.read("/fraudlist list by:ann@staff.example"))).toEqual(["u5"]);
    expect(shown(await rig.read("/fraudlist search u11 list:Watch"))).toEqual(["u1199"]);
    for (const text of ["grosse жалоба", "0%", '% "sure'])
      expect(await rig.read(`/fraudlist search ${text}`)).toMatch(/\b1 entry[\s\S]*x@example.org/);
    for (const text of ["search u_1", "search 42424", "list contains:42424", "list contains:sure", "search u12 allow"])
      expect(await rig.read(`/fraudlist ${text}`)).toContain("0 entries");
    const pages = rig.gateway.calls.slice(calls).filter(({ version }) => version === "v1");
    expect(pages.filter(({ body }) => !JSON.stringify(body).includes("created"))).toEqual([]);
  });

  test("many values take a call a list, are exact about what is new, and give the age of the rest", async () => {
    const values = numbered(100, (n) => `u${n}@example.com`);
    const rig = await startMirrored({
      database,
      mirror: HOURLY,
      versions: "both",
      stock({ plant }) {
        for (const value of [...values.slice(0, 20), "U50@example.com"])
          plant(value, { createdAt: Date.now() - 9 * DAY });
        plant("newest@example.com");
      },
    });
    rig.gateway.deleteEntry(rig.gateway.entries({ value: values[0] })[0].id);
    rig.plant(values[99], { list: rig.lists.allowedEmails });
    const calls = rig.gateway.calls.length;
    const text = await rig.read(`/lookup ${values.join(" ")}`);
    expect(text).toMatch(/19 Blocked.*1 Allowed.*80 Not listed/);
    expect(text).toContain("16 values are from the mirror");
    expect(rig.gateway.calls.length - calls).toBeLessThanOrEqual(15);
  });

  test("a lookup marks other spellings and near matches, and in an outage says what was last known", async () => {
    const rig = await startMirrored({
      database,
      mirror: HOURLY,
      versions: "both",
      stock({ plant, lists }) {
        for (const value of ["Thief@Example.com", "thief+2@example.com"]) plant(value);
        plant("203.0.113.9", { list: lists.blockedIps });
      },
    });
    expect(await rig.read("/lookup thief@example.com")).toMatch(
      /Not listed[\s\S]*Another spelling: Thief@Example.com[\s\S]*same mailbox: thief\+2@example.com/,
    );
    expect(await rig.read("/lookup 203.0.113.7")).toMatch(/Not listed[\s\S]*same \/24: 203.0.113.9/);
    expect(await rig.read("/lookup 198.51.100.9")).not.toContain("Near");

    rig.gateway.fail(OUTAGE);
    await rig.restart(HOURLY);
    expect(await rig.read("/lookup 203.0.113.9")).toMatch(/Could not check[\s\S]*Last known:\*? Blocked, as of/);
    expect(await rig.read("/lookup b@example.com")).toMatch(/Could not check[\s\S]*Last known:\*? Not listed/);
    const many = await rig.read(`/lookup ${numbered(20, (n) => `203.0.113.${n + 9}`).join(" ")}`);
    expect(many).toMatch(/20 Could not check[\s\S]*Last known:\*? Blocked/);
  });

  test("stats count the lists, the weeks and what needs review", async () => {
    const rig = await startMirrored({
      database,
      mirror: HOURLY,
      stock({ plant }) {
        const createdAt = Date.now() - 14 * DAY;
        plant("both@example.com", { createdAt });
        plant("both@example.com", { createdAt, list: "pass" });
        plant("203.0.113.9", { field: "ip_address", createdAt: Date.now() - 200 * DAY });
        plant("203.0.113.10", { field: "ip_address", createdAt });
      },
    });
    await rig.operator.type("/allow new@example.com 7d");
    const request = await rig.message(/new@example.com/);
    rig.advance(10 * MINUTE);
    await rig.approver.click(request, "Approve");
    await rig.settled();
    const stats = await rig.viewer.ask("/fraudlist stats");
    const text = textOf(stats);
    for (const part of [
      "5 entries",
      "Block list: 3 (2 IP addresses · 1 email)",
      "median 10 minutes",
      "1 permanent allow",
    ])
      expect(text).toContain(part);
    expect(text).toMatch(/1 value on both lists[\s\S]*both@example.com[\s\S]*1 permanent IP block[\s\S]*203.0.113.9/);
    const { chart } = stats.blocks.find(({ type }) => type === "data_visualization");
    expect(chart.series[0].data.map(({ value }) => value)).toEqual([0, 0, 0, 0, 0, 3, 0, 1]);
  });

  test("Home and the team's reminder cover blocks made in the Hub, and Extend works on them", async () => {
    const rig = await startMirrored({
      database,
      mirror: HOURLY,
      stock({ plant }) {
        const times = { createdAt: Date.now() - 5 * DAY, expiresAt: Date.now() + 2 * DAY };
        for (const name of ["a", "b", "c"]) plant(`${name}@example.com`, times);
        plant("allowed@example.com", { ...times, list: "pass" });
      },
    });
    await rig.operator.openHome();
    await rig.operator.click(await rig.operator.seesHome(/c@example.com/), "Extend");
    await rig.settled();
    rig.advance(DAY + HOUR);
    const reminder = await rig.message(/2 blocks made in the Hub expire/);
    expect(reminder.channel).toBe(TEAM);
    await rig.operator.click(reminder, "Extend all");
    await rig.settled();
    const daysLeft = rig.gateway
      .entries({ list: "reject" })
      .map(({ expiresAt }) => Math.round((expiresAt - Date.now()) / DAY));
    expect(daysLeft).toEqual([9, 9, 9]);
  });
});

test("the bot's own writes show at once, and a row's Delete works", async () => {
  const rig = await startMirrored({ mirror: HOURLY, versions: "v2", env: { FRAUDLIST_APPROVAL_FOR: "none" } });
  await rig.operator.type("/block a@example.com card testing");
  await rig.settled();
  const page = await rig.operator.ask("/fraudlist search Card Testing");
  expect(buttonsOf(page)).toContain("Delete");
  await rig.operator.click(page, "Delete");
  await rig.settled();
  expect(await rig.read("/fraudlist search a@example")).toContain("0 entries");
});

test("an import's preview does not call a value listed on the mirror's word", async () => {
  const values = numbered(30, (n) => `u${n}@example.com`);
  const stock = ({ plant }) => [
    ...values.map((value) => plant(value, { createdAt: Date.now() - DAY })),
    plant("b@example.com"),
  ];
  const rig = await startMirrored({ mirror: HOURLY, stock });
  rig.gateway.deleteEntry(rig.gateway.entries({ value: values[29] })[0].id);
  await rig.operator.type("/fraudlist import");
  await rig.operator.seesModal();
  await rig.operator.submit({ File: { name: "list.txt", content: Buffer.from(values.join("\n")) } });
  const hasImport = (message) => buttonsOf(message).some((label) => label.startsWith("Import"));
  await rig.operator.click(await found(() => rig.operator.privateMessages.find(hasImport)), "Import");
  await rig.settled();
  expect(rig.values("reject")).toContain(values[29]);
});

test("without a mirror, search reads live and cannot uncover a card number", async () => {
  const rig = await startRig();
  rig.plant("a@example.com", { description: "Card Testing" });
  rig.plant("4242424242424242", { field: "customer_id" });
  const read = async (text) => textOf(await rig.viewer.ask(`/fraudlist ${text}`));
  expect(await read("search testing")).toContain("a@example.com");
  expect(await read("list contains:42424")).toContain("No entries match");
  expect(await read("search")).toContain("Put the text to find first");
  expect(await read("search x sinse:7d")).toContain("is not a filter");
  expect(await read("stats")).toContain("The mirror is off");
});

test("where Slack refuses the chart, the stats come without it and keep its figures", async () => {
  const rig = await startMirrored({ mirror: HOURLY, expectErrors: true, stock: ({ plant }) => plant("a@example.com") });
  const when = (call) => JSON.stringify(call).includes("data_visualization");
  rig.slack.fail({ when, times: Infinity, fault: { kind: "error", error: "invalid_blocks" } });
  const stats = await rig.viewer.ask("/fraudlist stats");
  expect(stats.blocks.map(({ type }) => type)).not.toContain("data_visualization");
  expect(textOf(stats)).toMatch(/By week.*\+1 \/ −0/);
});

describe.each(DATABASES)("on %s", (database) => {
  test("a first page lists what the Hub has just added, which is then told of once", async () => {
    const rig = await startMirrored({ database, mirror: HOURLY, versions: "both", switches: { sharedStorage: true } });
    rig.plant("u1@example.com");
    rig.plant("u2@example.com", { list: "pass" });
    const pages = await Promise.all([rig.read("/fraudlist list"), rig.operator.ask("/fraudlist list").then(textOf)]);
    for (const page of pages) expect(shown(page).sort()).toEqual(["u1", "u2"]);
    await rig.message(/u2@example.com.* added to Allow/);
    await rig.restart(EVERY_SECOND);
    await rig.swept();
    expect((await rig.outside()).sort()).toEqual(["added_outside u1@example.com", "added_outside u2@example.com"]);

    rig.gateway.fail({ times: Infinity, fault: { kind: "hang" } });
    expect(await rig.read("/fraudlist list")).toContain("2 entries");
  });

  test("an entry that shows through both versions counts once, and is on either list by name", async () => {
    const rig = await startMirrored({
      database,
      versions: "both",
      switches: { sharedStorage: true },
      stock: ({ plant }) => numbered(3, (n) => plant(`u${n}@example.com`)),
    });
    for (const command of ["list", "list block", "search example", "stats", "status", 'list list:"Blocked emails"'])
      expect(await rig.read(`/fraudlist ${command}`), command).toMatch(/\b3 entries/);
    expect(shown(await rig.read("/fraudlist list"))).toHaveLength(3);
    rig.gateway.deleteEntry(rig.gateway.entries()[0].id);
    await rig.swept();
    expect(await rig.read("/fraudlist list")).toContain("2 entries");

    await rig.restart({ FRAUDLIST_SYNC_INTERVAL: "off" });
    await found(async () => (await rig.states()).length === 0);
    expect(shown(await rig.read("/fraudlist list"))).toEqual(["u1", "u2"]);
  });
});
