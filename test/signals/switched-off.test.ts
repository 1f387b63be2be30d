import { expect, test } from "vitest";
import { eventually, textOf } from "../support/world.ts";
import { orderOf, signalOf, startSignals } from "./support.ts";

async function signalAndSwitchOff(env = {}) {
  const rig = await startSignals({ env });
  rig.gateway.addOrder(orderOf(1));
  await rig.send(signalOf("fraud_alert", 1));
  await rig.idle();
  const message = await rig.shown(1);
  await rig.restart({ FRAUDLIST_SIGNALS_CHANNEL: undefined });
  return { ...rig, message };
}

test("Block on a signal's message still blocks after signals are switched off", async () => {
  const { operator, message, values } = await signalAndSwitchOff();

  await operator.click(message, "Block");
  await operator.seesModal(/Values to block/);
  await operator.submit();

  await eventually(() => values("reject")).toContain("buyer1@example.com");
});

test("so does Dismiss dismiss", async () => {
  const { operator, message } = await signalAndSwitchOff();

  await operator.click(message, "Dismiss");

  await eventually(() => textOf(message)).toMatch(/Dismissed/);
});

test("so does Show show the values that the audit trail says it did", async () => {
  const { operator, message, events } = await signalAndSwitchOff({ FRAUDLIST_MASK_FOR: "channels" });

  await operator.answerTo(() => operator.click(message, "Show"), "buyer1@example.com");

  expect((await events()).filter(({ type }) => type === "shown")).toHaveLength(1);
});
