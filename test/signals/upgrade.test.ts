import { sql } from "kysely";
import { describe, expect, test } from "vitest";
import { up } from "../../src/core/store/migrations/011-rules-by-signal.ts";
import { SignalOrderTable } from "../../src/features/signals/store/orders.ts";
import { DATABASES } from "../support/databases.ts";
import { orderOf, RULES, signalOf, startSignals } from "./support.ts";

/** Puts the records as version 0.2 had them, with `ruledAt` on each order, and migrates them. */
function upgrade({ store }, ruledAt) {
  return store.transaction(async ({ session: { db } }) => {
    for (const { id, data } of await db.selectFrom("signalOrders").selectAll().execute()) {
      const { fields, createdAt, declineCode, ...released } = data;
      await db.updateTable("signalOrders").set({ data: released }).where("id", "=", id).execute();
    }
    for (const statement of [
      "alter table signals drop column ruled_at",
      "alter table signal_values drop column is_lifted",
      "alter table signal_orders add column ruled_at bigint",
      `update signal_orders set ruled_at = ${ruledAt}`,
      "update changes set delivery_key = replace(delivery_key, ':fraud_alert:', ':')",
    ])
      await sql.raw(statement).execute(db);
    await up(db);
  });
}

describe.each(DATABASES)("on %s, after an upgrade from 0.2", (database) => {
  async function alerted() {
    const rules = { ...RULES, FRAUDLIST_AUTO_BLOCK: "fraud_alert:email:30d,fraud_chargeback:card:1y" };
    const rig = await startSignals({ database, env: rules });
    rig.gateway.addOrder(orderOf(1));
    await rig.send(signalOf("fraud_alert", 1));
    await rig.idle();
    const ruleChanges = async () => (await rig.store.session.db.selectFrom("changes").select("id").execute()).length;
    return { ...rig, ruleChanges };
  }

  test.each([
    ["had had its go", "signalled_at"],
    ["was stopped just after it had asked", "null"],
  ])("a rule that %s does not act again, and another acts on a new signal", async (_, ruledAt) => {
    const rig = await alerted();
    if (ruledAt === "null") await rig.store.session.db.deleteFrom("signalChanges").execute();
    await upgrade(rig, ruledAt);
    await rig.send(signalOf("fraud_alert", 1, { id: 2, code: "1" }));
    await rig.idle();
    expect(await rig.ruleChanges()).toBe(1);
    await rig.send(signalOf("chargeback", 1));
    await rig.idle();
    expect([await rig.ruleChanges(), rig.values("reject")]).toEqual([2, ["buyer1@example.com", "card-1"]]);
    expect((await rig.store.of(SignalOrderTable).open(1)).length).toBe(0);
  });

  test("a chargeback that 0.2 passed over is not acted on at its next stage", async () => {
    const rig = await alerted();
    // This rule finds nothing to block, so the chargeback leaves no change, as it left none in 0.2.
    await rig.restart({ FRAUDLIST_AUTO_BLOCK: "fraud_alert:email:30d,fraud_chargeback:cardholder:1y" });
    await rig.send(signalOf("chargeback", 1));
    await rig.idle();
    await upgrade(rig, "created_at");
    await rig.restart();
    await rig.send(signalOf("chargeback", 1, { stage: "2nd_chb" }));
    await rig.shown(1, /second chargeback/);
    await rig.idle();
    expect(rig.values("reject")).toEqual(["buyer1@example.com"]);
  });
});
