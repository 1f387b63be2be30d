import { expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { buttonsOf, found } from "../support/world.ts";

test("Home shows the outcome of a block from its form, without being opened again", async () => {
  const { operator, gateway } = await startRig();
  gateway.latencyMs = 100;
  await operator.openHome();
  await operator.click(await operator.seesHome("Your recent changes"), "Block");
  await operator.seesModal("Payment field");
  await operator.submit({ "Payment field": "Email", Value: "a@example.com", Expiry: "7 days" });
  await operator.seesHome(/Blocked a@example.com/);
});

test("Home stops offering to add a reason once its form has added one", async () => {
  const { operator, card } = await startRig();
  await operator.type("/allow a@example.com");
  await card("please decide");
  await operator.openHome();
  await operator.click(await operator.seesHome("a@example.com"), "Add");
  const { label } = (await operator.seesModal()).blocks.find(({ type }) => type === "input");
  await operator.submit({ [label.text]: "a good customer" });
  await found(() => !buttonsOf(operator.home).some((text) => text.startsWith("Add")));
});

test("Home drops a block from those that expire soon once it is extended there", async () => {
  const { operator, card } = await startRig();
  await operator.type("/block a@example.com 2d");
  await card("Blocked");
  await operator.openHome();
  await operator.click(await operator.seesHome("a@example.com"), "Extend");
  await found(() => !buttonsOf(operator.home).some((text) => text.startsWith("Extend")));
});

test("a form that a command opened leaves Home alone", async () => {
  const { operator, card, restart } = await startRig();
  await operator.type("/block");
  await operator.seesModal("Payment field");
  await operator.submit({ "Payment field": "Email", Value: "a@example.com", Expiry: "7 days" });
  await card("Blocked");
  // Stopping waits for the listeners.
  await restart();
  expect(operator.home).toBeUndefined();
});
