import { expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { eventually, found, textOf } from "../support/world.ts";

const opened = (slack) => slack.calls.filter(({ method }) => method === "apps.connections.open").length;
const readiness = async ({ port }) => (await fetch(`http://127.0.0.1:${port}/readyz`)).status;

test.each(["warning", "refresh_requested"])("commands around a %s are all acknowledged", async (reason) => {
  const { operator, slack, bots, values } = await startRig({ transport: "socket" });
  slack.fail({ method: "apps.connections.open", fault: { kind: "delay", ms: 500 } });
  const before = operator.type("/block a@example.com");
  slack.refreshSockets(reason, 60_000);
  expect((await before).acked).toBe(true);
  await found(() => opened(slack) === 2);
  expect((await operator.type("/block b@example.com")).acked).toBe(true);
  expect(await readiness(bots[0])).toBe(200);
  await found(() => slack.connections === 2);
  for (const name of ["c", "d"]) expect((await operator.type(`/block ${name}@example.com`)).acked).toBe(true);
  await eventually(() => values("reject")).toHaveLength(4);
});

test("the old socket serves until a new one opens, and is then closed", async () => {
  const { operator, slack } = await startRig({ transport: "socket" });
  const mend = slack.fail({ method: "apps.connections.open", times: Infinity, fault: { kind: "drop" } });
  slack.refreshSockets("warning", 60_000);
  slack.refreshSockets("refresh_requested", 60_000);
  await found(() => opened(slack) > 2);
  expect((await operator.type("/block a@example.com")).acked).toBe(true);
  mend();
  await found(() => slack.connections === 2);
  await found(() => slack.connections === 1);
  expect((await operator.type("/block b@example.com")).acked).toBe(true);
});

test.each([0, 900])("a lookup that takes %i ms is not overwritten by its form's late ack", async (ms) => {
  const { operator, slack, gateway, plant } = await startRig();
  plant("a@example.com");
  gateway.latencyMs = ms;
  slack.workspace.submissionAckLagMs = 600;
  await operator.type("/lookup");
  const modal = await operator.seesModal();
  await operator.submit({ Value: "a@example.com" });
  await new Promise((resolve) => setTimeout(resolve, 700));
  await operator.seesModal("Blocked");
  expect(textOf(modal)).not.toContain("Checking");
});
