// What docs/operations.md says of restoring a backup.

import { join } from "node:path";
import { expect, test } from "vitest";
import { MirrorSources } from "../../src/features/mirror/store/sources.ts";
import { orderOf, RULES, signalOf, startSignals } from "../signals/support.ts";
import { openStore, tempFolder } from "../support/databases.ts";
import { runCli } from "../support/process.ts";
import { found, MINUTE, textOf } from "../support/world.ts";

const USUAL = {
  ...RULES,
  FRAUDLIST_APPROVAL_FOR: "allow",
  FRAUDLIST_SIGNALS_POLL: "1s",
  FRAUDLIST_SYNC_INTERVAL: "1s",
  FRAUDLIST_SWEEP_INTERVAL: "1s",
};

/** After the backup, a rule blocks a customer, a person lifts that, and another value is allowed. */
async function backUpAndGoOn() {
  const rig = await startSignals({ env: USUAL, realTime: true });
  const sweptBy = (store) => {
    const now = rig.clock.now();
    return found(async () => (await store.of(MirrorSources).all()).some(({ sweptAt }) => sweptAt > now));
  };
  await sweptBy(rig.store);
  const copy = join(tempFolder(), "copy.db");
  expect(await runCli(["backup", copy], { env: rig.env })).toMatchObject({ code: 0 });

  rig.advance(MINUTE);
  rig.gateway.addOrder(orderOf(1));
  rig.gateway.report(signalOf("fraud_alert", 1));
  await found(() => rig.values("reject").length === 2);
  await rig.operator.type("/unblock buyer1@example.com");
  await rig.card("Unblocked");
  await rig.operator.type("/allow later@example.com");
  await rig.approver.click(await rig.card("please decide"), "Approve");
  await rig.card("Allowed later@example.com");
  await rig.idle();
  const DATABASE_URL = `file:${copy}`;
  const restored = await openStore(DATABASE_URL);
  return {
    ...rig,
    alarms: () => rig.slack.messages.filter((each) => textOf(each).includes("outside the bot")),
    startRestored: (env) => rig.restart({ DATABASE_URL, ...env }),
    swept: () => sweptBy(restored),
  };
}

test("started as usual, a rule blocks a customer who was unblocked since, and the bot's own changes raise an alarm", async () => {
  const rig = await backUpAndGoOn();
  await rig.startRestored();
  await found(() => rig.values("reject").includes("buyer1@example.com"));
  await found(() => rig.alarms().length > 0);
});

test("started once with rules and the mirror off, neither happens", async () => {
  const rig = await backUpAndGoOn();
  await rig.startRestored({ FRAUDLIST_AUTO_BLOCK: "none", FRAUDLIST_SYNC_INTERVAL: "off" });
  await rig.polled();
  rig.advance(MINUTE);
  await rig.startRestored();
  await rig.polled();
  await rig.swept();
  await rig.swept();
  expect(rig.values("reject")).toEqual(["card-1"]);
  expect(rig.alarms()).toEqual([]);
});
