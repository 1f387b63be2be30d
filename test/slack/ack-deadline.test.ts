import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { Intake } from "../../src/core/changes/submit/intake.ts";
import { ItemTable } from "../../src/core/store/items.ts";
import { OwnEntryTable } from "../../src/core/store/own-entries.ts";
import { ScratchTable } from "../../src/core/store/scratch.ts";
import { TurnTable } from "../../src/core/store/turns.ts";
import { Interaction } from "../../src/slack/interaction.ts";
import { startRig } from "../support/bot.ts";
import { textOf, WORK } from "../support/world.ts";

// An ack with no word beside it means that the action is recorded.

/** The next call of that method first waits for `delay`. */
function delayOnce({ prototype }, method, delay) {
  const original = prototype[method];
  const spy = vi.spyOn(prototype, method).mockImplementationOnce(async function (...args) {
    await delay();
    return original.apply(this, args);
  });
  onTestFinished(() => spy.mockRestore());
}

/** Holds the next call of that method until the returned function is called. */
function hold(owner, method) {
  let release = () => {};
  const held = new Promise((resolve) => {
    release = resolve;
  });
  delayOnce(owner, method, () => held);
  return release;
}

/** The deadline is only just ahead of the fallback ack, so a host that stalls there rightly gets the fallback. */
const UNLESS_STALLED = { retry: 2 };

const toldSoFar = (person) => person.privateMessages.map(textOf).join("\n");

test(
  "a button's reads and its commit share one deadline, and the person hears before the ack",
  UNLESS_STALLED,
  async () => {
    const rig = await startRig({ expectErrors: true, env: { FRAUDLIST_APPROVAL_FOR: "none" } });
    const { operator, card, reply, settled, values } = rig;
    await operator.type("/block a@example.com");
    const confirmation = await reply(await card("Blocked"), "Added");
    await settled();
    delayOnce(ItemTable, "page", () => sleep(800));
    delayOnce(OwnEntryTable, "get", () => sleep(800));
    const release = hold(TurnTable, "joinLocked");

    expect((await operator.click(confirmation, "Delete")).acked).toBe(true);
    expect(toldSoFar(operator)).toContain("nothing was recorded");
    release();
    await settled();
    expect(values("reject")).toEqual(["a@example.com"]);
  },
);

test("a form that is not recorded in time says so in its place", UNLESS_STALLED, async () => {
  const { operator, card, reply, settled, gateway } = await startRig({ expectErrors: true });
  await operator.type("/block a@example.com 7d chargeback");
  await operator.click(await reply(await card("Blocked"), "Added"), "Edit");
  await operator.seesModal("Description");
  await settled();
  const before = structuredClone(gateway.entries());
  delayOnce(ScratchTable, "get", () => sleep(1_500));
  const release = hold(TurnTable, "joinLocked");

  await operator.submit({ Description: "second" });
  expect(textOf(operator.modal)).toContain("nothing was recorded");
  release();
  await settled();
  expect(gateway.entries()).toEqual(before);
});

test("an approval that waits for Slack is said to be unconfirmed before its ack, and still goes through", async () => {
  const { operator, approver, slack, card, settled, values } = await startRig();
  await operator.type("/allow a@example.com");
  const request = await card("please decide");
  await settled();
  slack.fail({ method: "users.info", fault: { kind: "delay", ms: 3_000 } });

  expect((await approver.click(request, "Approve")).acked).toBe(true);
  expect(toldSoFar(approver)).toContain("not confirmed yet");
  await card("Allowed");
  expect(values("pass")).toEqual(["a@example.com"]);
});

test("a mention is not acknowledged in silence before it is recorded", async () => {
  const { operator, card } = await startRig();
  const release = hold(Intake, "submit");
  expect((await operator.say("<@BOT> block a@example.com", { channel: WORK })).acked).toBe(true);
  expect(toldSoFar(operator)).toContain("not confirmed yet");
  release();
  await card("Blocked");
});

test("a form's errors that come after its ack are told privately", async () => {
  const { operator, card, reply, settled } = await startRig();
  await operator.type("/block a@example.com 7d chargeback");
  await operator.click(await reply(await card("Blocked"), "Added"), "Edit");
  await operator.seesModal("Description");
  await settled();
  const release = hold(Interaction, "recall");
  await operator.submit();
  expect(textOf(operator.modal)).toContain("not confirmed yet");
  release();
  await operator.told(/nothing was changed.*Change the expiry or the description/s);
});
