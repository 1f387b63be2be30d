import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { V1_LISTS } from "../../src/core/domain/entry.ts";
import { keyOf } from "../../src/core/domain/value.ts";
import { orderOf, RULES, signalOf, startSignals } from "../signals/support.ts";
import { releasedRows, startUpgraded } from "../store/release-0.1.0/load.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, DAY, found, textOf } from "../support/world.ts";

describe.each(DATABASES)("on %s", (database) => {
  test("each filter narrows the rows, and an export too", async () => {
    const { operator, colleague, card, advance, settled } = await startRig({ database });
    await operator.type("/block old@example.com");
    const [id] = /chg_\w+/.exec(textOf(await card("old@")));
    await settled();
    advance(3 * DAY);
    await colleague.type("/block new@example.com");
    await card("new@");

    for (const [filters, expected] of [
      ["", "new old"],
      ["by:me", "old"],
      ["by:<@U0COLLEAGUE|colleague>", "new"],
      ["by:Colleague@staff.example", "new"],
      ["by:@colleague", "new"],
      ["since:1d", "new"],
      ["before:1d", "old"],
      ["old@example.com since:1d", ""],
      ["new@example.com by:colleague@staff.example", "new"],
      [id, "old"],
    ]) {
      const rows = textOf(await operator.ask(`/fraudlist history ${filters}`, "History")).matchAll(/Blocked (\w+)@/g);
      expect([...rows].map(([, name]) => name).join(" "), filters).toBe(expected);
    }

    await operator.type("/fraudlist history export by:me");
    const file = await found(() => operator.privateMessages.flatMap(({ files }) => files)[0]);
    expect(String(file.content)).toMatch(/added.*old@example.com/);
    expect(String(file.content)).not.toContain("new@");
  });
});

test("the pages have one row for each change", async () => {
  const { operator, settled } = await startRig();
  for (let n = 0; n < 13; n += 1) await operator.type(`/block a${n}@example.com`);
  await settled();
  const page = await operator.ask("/fraudlist history", "History");
  const rows = (textOf(page) + (await operator.turn(page, "Next"))).match(/(?<=Blocked )a\d+/g);
  expect([rows.length, new Set(rows).size]).toEqual([13, 13]);
  expect(buttonsOf(page)).toEqual(["Previous", "Export", "Export one row for each change"]);
});

test.each(DATABASES)("an auditor's file has one row for each change, however it ended, on %s", async (database) => {
  const { operator, approver, viewer, card, settled } = await startRig({ database });
  await operator.type('/block a@example.com b@example.com 7d "=card testing"');
  await operator.type("/allow c@example.com");
  await approver.click(await card("Approval needed"), "Reject");
  await viewer.ask("/block d@example.com 1h", "read-only");
  await settled();
  const rowsOf = async (words) => exportOf(operator, `changes ${words}`);

  expect(await rowsOf("")).toMatchObject([
    { email: "viewer@staff.example", action: "block", expiry: "for 1 hour", status: "refused" },
    {
      ...{ email: "operator@staff.example", action: "allow", values: "c@example.com (email)", expiry: "never" },
      ...{ decision: "rejected", decided_by_email: "approver@staff.example", decided_at: expect.stringMatching(/Z$/) },
      status: "rejected",
    },
    {
      value_count: "2",
      expiry: "7 days",
      reason: "'=card testing",
      decision: "",
      status: "applied",
      result: "2 added",
    },
  ]);
  expect(await rowsOf("b@example.com")).toMatchObject([{ values: "b@example.com (email); and 1 more" }]);
});

test("a filter that is not understood is an error", async () => {
  const { operator } = await startRig();
  for (const filters of [
    "who:me",
    "by:bob",
    "by:@nobody",
    "by:",
    "since:soon",
    "yesterday",
    "list:Watch",
    "chg_0",
    "email",
  ])
    expect(textOf(await operator.ask(`/fraudlist history ${filters}`)), filters).toMatch(/^⚠️.*history by:me/s);
});

const addresses = (count) => Array.from({ length: count }, (_, n) => `a${n}@example.com`);
const customersIn = (text) => [...new Set(text.match(/\w+@example\.com/g))];
const historyOf = async (person, words) => textOf(await person.ask(`/fraudlist history ${words}`, "History"));

test("the auditor's row for a long import has the lists and expiries of all its values", async () => {
  const rig = await startRig();
  const blocks = Array.from({ length: 100 }, (_, n) => `a${n}@example.com,block,`);
  const last = ["b@example.com,block,2099-01-01T00:00:00Z", "c@example.com,allow,2099-02-02T00:00:00Z"];
  await importFile(rig, ["email,list,expires_at", ...blocks, ...last]);
  await rig.card("Approval needed");
  const [{ lists, expiry }] = await exportOf(rig.operator, "changes");
  expect([lists, expiry.split("; ").length]).toEqual([expect.stringMatching(/Block list.*Allow list/), 3]);
});

async function exportOf(person, words) {
  const files = () => person.privateMessages.flatMap(({ files }) => files);
  const { length } = files();
  // A file arrives a moment before the bot learns that it has, and takes another export.
  await found(async () => /Exporting/.test(textOf(await person.ask(`/fraudlist history export ${words}`, /⏳/))));
  return parse((await found(() => files()[length])).content, { bom: true, columns: true });
}

async function importFile({ operator }, lines) {
  await operator.type("/fraudlist import");
  await operator.seesModal();
  const file = { name: "list.csv", content: Buffer.from(lines.join("\n")) };
  const preview = await operator.answerTo(() => operator.submit({ File: file, Expiry: "7 days" }), "Import preview");
  await operator.click(preview, "Import");
}

describe.each(DATABASES)("one value's history, on %s", (database) => {
  test("says what came of that value, and names no other", async () => {
    const { operator, colleague, viewer, card, settled } = await startRig({ database });
    await colleague.type("/block kim@example.com 90d");
    await card("Blocked");
    await operator.type(`/block ${addresses(4).join(" ")} kim@example.com 7d`);
    await card("4 added");
    await settled();

    const history = await historyOf(viewer, "kim@example.com");
    expect(history).toMatch(/Already blocked kim@.*U0OPERATOR.*One of 5 values.*Blocked kim@.*U0COLLEAGUE/s);
    expect(customersIn(history)).toEqual(["kim@example.com"]);
    expect(customersIn(textOf(await viewer.ask("/lookup kim@example.com")))).toEqual(["kim@example.com"]);
    expect(await historyOf(viewer, "a3@example.com")).toContain("Blocked a3@example.com until");
    expect(await historyOf(viewer, "")).toContain("4 added · 1 already listed");
  });

  test("has an imported row's reason, and its export has that customer's events alone", async () => {
    const rig = await startRig({ database });
    await importFile(rig, ["email,reason", ...addresses(150).map((address, n) => `${address},case ${n}`)]);
    await rig.approver.click(await rig.card("Approval needed"), "Approve");
    await rig.card("150 added");
    await rig.settled();

    // The events of a whole change name only its first hundred values.
    for (const n of [7, 140]) {
      const value = `a${n}@example.com`;
      const history = await historyOf(rig.viewer, value);
      expect(history).toMatch(new RegExp(`Blocked ${value} until.*“case ${n}”.*From an import of 150 values`, "s"));
      expect(customersIn(history)).toEqual([value]);
      for (const filters of ["", "by:operator@staff.example since:1d"]) {
        const rows = await exportOf(rig.viewer, `${value} ${filters}`);
        expect(customersIn(JSON.stringify(rows))).toEqual([value]);
        expect(rows.filter((row) => row.value === value)).toMatchObject([
          { event: "added", description: `case ${n}` },
          { event: "approved", email: "approver@staff.example" },
          { event: "held" },
          { event: "requested", email: "operator@staff.example", values_in_change: "150" },
        ]);
      }
    }
    expect(await exportOf(rig.viewer, "a7@example.com by:me")).toEqual([]);
  });

  test("a viewer's export and refused block are found under their email", async () => {
    const { viewer, operator, settled } = await startRig({ database });
    await viewer.ask("/block kim@example.com");
    await settled();
    expect(await historyOf(operator, "by:viewer@staff.example")).toMatch(/Refused.*U0VIEWER/s);
    await exportOf(viewer, "");
    for (const who of ["Viewer@staff.example", "@viewer"])
      expect(await historyOf(operator, `by:${who}`)).toMatch(/Exported.*U0VIEWER.*Refused/s);
    for (const who of ["viewer@staff.example.org", "view_r@staff.example", "operator@staff.example"])
      expect(await historyOf(operator, `by:${who}`)).not.toContain("Exported");
  });

  test("someone who has only exported is found under their email", async () => {
    const { viewer, operator } = await startRig({ database });
    await exportOf(viewer, "");
    expect(await historyOf(operator, "by:viewer@staff.example")).toMatch(/Exported.*U0VIEWER/s);
  });

  test("reads rightly from the records of version 0.1", async () => {
    const rig = await startUpgraded({ database });
    const changes = new Map(releasedRows().changes.map((change) => [change.id, change]));
    const shared = releasedRows().items.filter(({ change_id, result, value_key }) => {
      return result === "added" && changes.get(change_id).size > 1 && value_key.endsWith("@example.com");
    });
    const oneOfEachChange = [...new Map(shared.map((item) => [item.change_id, JSON.parse(item.value).value])).values()];
    expect(oneOfEachChange.length).toBeGreaterThan(1);
    for (const value of oneOfEachChange) {
      const history = await historyOf(rig.operator, value);
      expect(history).toMatch(new RegExp(`(Blocked|Allowed) ${value}`));
      expect(customersIn(history)).toEqual(customersIn(value));
    }
  });
});

test("in a change that partly failed, each value's history has its own outcome", async () => {
  const { operator, gateway, card, settled } = await startRig();
  gateway.switches.rejectsValue = (value) => value.startsWith("bad");
  await operator.type("/block good@example.com bad@example.com");
  await card("Partly applied");
  await settled();
  expect(await historyOf(operator, "good@example.com")).toContain("Blocked good@example.com permanently");
  expect(await historyOf(operator, "bad@example.com")).toMatch(/Failed.*to block bad@example.com/);
});

test("a value that a rule passed over has that in its history", async () => {
  const rig = await startSignals({ env: RULES });
  rig.gateway.addOrder(orderOf(1));
  rig.plant("buyer1@example.com", { list: "pass" });
  await rig.send(signalOf("fraud_alert", 1));
  await rig.idle();
  const history = await historyOf(rig.operator, "buyer1@example.com");
  expect(history).toMatch(/buyer1@example.com · left for a person: on an allow list/);
  expect(history).not.toContain("card-1");
});

test("an edit in place shows what it changed, and a withdrawn removal leaves the stats", async () => {
  const { viewer, store, clock } = await startRig();
  const value = { field: "email", value: "kim@example.com" };
  const made = { ...value, id: "7", list: V1_LISTS.block, createdAt: 0, createdBy: null, deletedAt: null };
  const before = { ...made, expiresAt: clock.now() + DAY, description: "old" };
  const entry = { ...made, expiresAt: null, description: "new" };
  const record = (type, more) => {
    const detail = { values: [value], entry, ...more };
    return store.record({ at: clock.now(), type, actorId: null, changeId: null, valueKey: keyOf(value), detail });
  };
  const stats = async () => textOf(await viewer.ask("/fraudlist stats"));
  await record("edited_outside", { before });
  await record("removed_outside");
  expect(await stats()).toContain("+0 / −1");
  const [{ seq, at }] = await store.audit.history({ limit: 1 });
  await record("removal_withdrawn", { withdraws: { seq, at } });
  expect(await stats()).not.toMatch(/[+−][^0]/);

  expect(await historyOf(viewer, "kim@example.com")).toMatch(
    /not removed after all.*Removed outside.*Edited outside the bot\W+permanently \(before: until.*“new” \(before: “old”\)/s,
  );
  expect((await exportOf(viewer, "kim@example.com")).at(-1)).toMatchObject({
    expires_at: "never",
    former_expires_at: new Date(before.expiresAt).toISOString(),
    former_description: "old",
  });
});
