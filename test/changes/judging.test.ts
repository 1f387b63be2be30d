// Rights and policy count as they are when a change takes its turn, not as they were when it was typed.

import { sql } from "kysely";
import { describe, expect, test } from "vitest";
import { Intake } from "../../src/core/changes/submit/intake.ts";
import { createLog } from "../../src/core/log.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, DAY, eventually, found, MINUTE, TEAM, textOf } from "../support/world.ts";

const DOWN = { times: Infinity, fault: { kind: "status", status: 503 } };

test("a block that waited its turn is refused if its author has lost their rights meanwhile", async () => {
  const { operator, colleague, gateway, slack, advance, store, settled } = await startRig();
  const mend = gateway.fail({ ...DOWN, action: "list" });
  await colleague.type("/block a@example.com 1h");
  await operator.type("/block a@example.com forever");
  await found(async () => (await store.changes.backlog(["approved"])).count === 2);
  slack.groups.get("S0OPS").members = ["U0COLLEAGUE"];
  advance(MINUTE);
  await operator.told("don't have access");
  mend();
  await settled();
  expect(gateway.entries()).toMatchObject([{ createdBy: "colleague@staff.example", expiresAt: expect.any(Number) }]);
});

test("Retry under a stricter policy becomes a request in the team's channel, and rejecting it leaves the failure", async () => {
  const { operator, approver, gateway, plant, card, cards, restart, values, settled } = await startRig();
  plant("a@example.com");
  gateway.fail({ action: "create", fault: { kind: "status", status: 401 } });
  await operator.type("/block a@example.com b@example.com");
  const first = await card("Partly applied");
  await restart({ FRAUDLIST_APPROVAL_FOR: "block" });
  await operator.click(first, "Retry");
  const request = await found(() =>
    cards().find((each) => each.channel === TEAM && buttonsOf(each).includes("Approve")),
  );
  await settled();
  expect(buttonsOf(first)).toEqual([]);

  await approver.click(request, "Reject");
  await found(() => textOf(request).includes("Partly applied"));
  await settled();
  expect(operator.privateMessages.map(textOf).join()).not.toContain("Nothing was changed");
  expect(values("reject")).toEqual(["a@example.com"]);
});

test("an approved unblock that the bot was down for is asked for again", async () => {
  const { operator, colleague, approver, gateway, plant, card, advance, restart, values, store } = await startRig();
  plant("a@example.com", { expiresAt: Date.now() + 9 * DAY });
  await operator.type("/unblock a@example.com");
  const request = await card("Approval needed");
  const mend = gateway.fail({ ...DOWN, action: "list" });
  await colleague.type("/block a@example.com 1h");
  await approver.click(request, "Approve");
  await found(
    async () => (await store.changes.backlog(["approved"])).count === 2 && !buttonsOf(request).includes("Approve"),
  );
  advance(2 * DAY);
  mend();
  await restart();
  await found(() => buttonsOf(request).includes("Approve"));
  expect(values("reject")).toEqual(["a@example.com"]);
  await approver.click(request, "Approve");
  await eventually(() => values("reject")).toEqual([]);
});

test("Delete on an entry whose list has since been given the block role needs approval", async () => {
  const { operator, plant, lists, card, restart, writes } = await startRig({ versions: "v2" });
  plant("a@example.com", { list: lists.allowedEmails });
  const answer = await operator.ask("/lookup a@example.com", "Allowed");
  await restart({ FRAUDLIST_BLOCK_LISTS: lists.allowedEmails, FRAUDLIST_ALLOW_LISTS: "" });
  await operator.click(answer, "Delete");
  await card("Approval needed");
  expect(writes()).toEqual([]);
});

describe.each(DATABASES)("on %s", (database) => {
  test("of a stranger's command, only who and when is kept", async () => {
    const { outsider, operator, store, events, settled } = await startRig({ database });
    await outsider.ask("/block a@example.com rude words", "don't have access");
    await settled();
    expect(await events()).toMatchObject([{ type: "refused", actorId: "U0OUTSIDER", changeId: null }]);
    for (const table of ["changes", "items", "turns", "audit_trail"]) {
      const { rows } = await sql`select * from ${sql.table(table)}`.execute(store.session.db);
      expect(JSON.stringify(rows)).not.toMatch(/rude|a@example/);
    }
    expect(textOf(await operator.ask("/fraudlist history a@example.com"))).not.toContain("U0OUTSIDER");
  });

  test("a change can come from a rule, with no origin in chat", async () => {
    const { store, clock, gateway, card } = await startRig({ database });
    await new Intake(store, clock, createLog("silent")).submit({
      deliveryKey: "rule",
      actor: { kind: "rule", id: "fraud_alert", email: "rules@staff.example" },
      origin: null,
      ask: { kind: "add", destination: { role: "block" }, expiry: { kind: "never" }, description: null },
      items: [{ value: { field: "email", value: "a@example.com" }, plan: null }],
    });
    expect((await card(/Blocked.*fraud_alert/s)).channel).toBe(TEAM);
    expect(gateway.entries()).toMatchObject([{ createdBy: "rules@staff.example" }]);
  });
});
