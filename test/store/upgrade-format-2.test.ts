// Today's bot on the database that release 0.2.0 left when it was killed. See release-0.2.0/story.mjs.

import { describe, expect, test } from "vitest";
import { MirrorSources } from "../../src/features/mirror/store/sources.ts";
import { controlsOf } from "../../src/sandbox/slack/block-kit/blocks.ts";
import { DATABASES, openStore } from "../support/databases.ts";
import { buttonsOf, found, textOf } from "../support/world.ts";
import { ENV, orderOf } from "./release-0.2.0/story.mjs";
import { fixtureOf, naming } from "./releases/load.ts";

const { RELEASED, startUpgraded, releasedRows } = fixtureOf("0.2.0");
const NAMES = ["rule-undone", "rule-blocked", "signalled"];
const CURSOR = { id: "chargebacks", startsAt: 1_000, readUntil: 2_000 };

async function upgraded(database, options = {}) {
  const before = async ({ gateway, env }) => {
    for (const name of NAMES) gateway.addOrder(orderOf(name));
    // The release's story read no reports, so it left no cursor.
    const { session } = await openStore(env.DATABASE_URL, { migrated: false });
    await session.db.insertInto("signalReports").values(CURSOR).execute();
  };
  const rig = await startUpgraded({ database, env: ENV, before, ...options });
  const drawnWith = (name, label) =>
    RELEASED.messages.findLast((each) => naming(name).test(textOf(each)) && buttonsOf(each).includes(label));
  return {
    ...rig,
    entriesOf: (name) => rig.gateway.entries({ value: `${name}@example.com` }),
    /** Presses the button as the release drew it, and gives its message as that is now. */
    async press(person, name, label) {
      const drawn = drawnWith(name, label);
      const { block, element } = controlsOf(drawn.blocks).find(({ element }) => element.text?.text === label);
      const message = rig.slack.workspace.messages.find(drawn);
      await person.press(message, block.block_id, element);
      return message;
    },
  };
}

describe.each(DATABASES)("on %s", (database) => {
  test("the history is whole, and work that was left is finished", async () => {
    const { events, entriesOf, approver, colleague, press, settled, clock } = await upgraded(database);
    const released = releasedRows().audit_events.map(({ seq, type, at }) => ({ seq, type, at }));
    expect((await events()).slice(0, released.length)).toMatchObject(released);

    await press(approver, "shortening", "Approve");
    await press(approver, "unblocking", "Approve");
    await colleague.submit({ Description: "from a form that was left open" });
    await settled();
    expect(entriesOf("exposed")).toMatchObject([{ description: null }]);
    expect(entriesOf("shortening").map(({ expiresAt }) => Math.round((expiresAt - clock.now()) / 600_000))).toEqual([
      6,
    ]);
    expect(entriesOf("unblocking")).toEqual([]);
    expect(entriesOf("editing")).toMatchObject([{ description: "from a form that was left open" }]);
  });

  test("its alarms can be restored, and no new one is raised", async () => {
    const { operator, press, entriesOf, slack, store, clock, settled } = await upgraded(database);
    const alarms = () => slack.messages.filter((each) => textOf(each).includes("outside the bot") && !each.visibleTo);
    for (const name of ["hub-deleted", "hub-allowed"]) {
      const alarm = await press(operator, name, "Restore");
      await found(() => textOf(alarm).includes("Restored"));
    }
    const now = clock.now();
    await found(async () =>
      (await store.of(MirrorSources).all()).some(({ key, sweptAt }) => /v1/.test(key) && sweptAt > now),
    );
    await settled();
    expect(["hub-restored", "hub-deleted", "hub-allowed"].map((name) => entriesOf(name).length)).toEqual([1, 1, 0]);
    expect(alarms().map((each) => /Restored/.test(textOf(each)))).toEqual([true, true, true]);
  });

  test("what it erased stays gone, and its mirror is searched as today's is", async () => {
    const { viewer } = await upgraded(database);
    const found = textOf(await viewer.ask("/lookup mentions@example.com"));
    expect(found).toContain("paid as");
    expect(found).not.toMatch(/Kim|Berg/);
    expect(textOf(await viewer.ask("/fraudlist search jose garcia"))).toContain("José García");
  });

  test("its signals and cursors are the sales channel main's, under their ids, once there is a second one", async () => {
    const { gateway, bots, store, operator, press, entriesOf, settled } = await upgraded(database, {
      salesChannels: ["app"],
    });
    const rows = (table) => store.session.db.selectFrom(table).selectAll().execute();
    const ruleKeys = (all) => all.filter((key) => key.startsWith("rule:")).sort();
    const released = releasedRows();
    gateway.addOrder({ ...orderOf("signalled"), salesChannel: "app", email: "stranger@example.com" });

    await gateway.sendWebhook(bots[0].port, { kind: "fraud_alert", id: 10, orderId: "ord_rule-undone" });
    await press(operator, "signalled", "Block…");
    expect(textOf(await operator.seesModal("signalled@"))).toContain("sales channel main");
    await operator.submit({ Expiry: "7 days" });
    await found(() => entriesOf("signalled").length === 1);
    await settled();

    const placed = (all) => all.map(({ id, salesChannel = "main" }) => `${id} ${salesChannel}`).sort();
    expect(released.signal_orders).toHaveLength(NAMES.length);
    expect(placed(await rows("signalOrders"))).toEqual(placed(released.signal_orders));
    expect(ruleKeys((await rows("changes")).map(({ deliveryKey }) => deliveryKey))).toEqual(
      ruleKeys(released.changes.map((each) => each.delivery_key)),
    );
    expect(await rows("signalReports")).toMatchObject([{ ...CURSOR, report: "chargebacks", salesChannel: "main" }]);
    expect([entriesOf("stranger"), entriesOf("rule-undone")]).toEqual([[], []]);
  });

  test("a rule does not return to an order that it dealt with, and an open signal can be blocked", async () => {
    const { gateway, bots, operator, press, entriesOf, settled, message } = await upgraded(database);
    for (const [index, name] of NAMES.slice(0, 2).entries())
      await gateway.sendWebhook(bots[0].port, { kind: "fraud_alert", id: 10 + index, orderId: `ord_${name}` });
    await press(operator, "signalled", "Block…");
    await operator.seesModal("signalled@");
    await operator.submit({ Expiry: "7 days" });
    await message(/Blocked.*signalled@/s);
    await settled();
    expect(NAMES.map((name) => entriesOf(name).length)).toEqual([0, 1, 1]);
    expect(JSON.stringify(gateway.calls.filter(({ action }) => action === "create"))).not.toContain("rule-");
  });
});
