import { describe, expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { eventually, textOf } from "../support/world.ts";

const COMMANDS = [
  "/block a@example.com",
  "/block",
  "/block order o1",
  "/lookup a@example.com",
  "/lookup order o1",
  "/fraudlist import",
];
const READS = ["list", "lists", "pending", "history", "export", "status", "help"].map((word) => `/fraudlist ${word}`);

test.each(["bystander", "guest", "outsider"])("every command refuses a %s, and the refusal is audited", async (who) => {
  const rig = await startRig();
  for (const command of [...COMMANDS, ...READS]) await rig[who].ask(command, "don't have access");
  expect(rig.gateway.calls).toEqual([]);
  expect(rig[who].modal).toBeUndefined();
  await eventually(async () => (await rig.events()).filter(({ type }) => type === "refused")).toHaveLength(
    COMMANDS.length + READS.length,
  );
});

test("a viewer reads, and changes nothing by command or by button", async () => {
  const { viewer, plant, writes, restart } = await startRig();
  plant("a@example.com");
  // Only someone who was an operator when they asked has these buttons.
  await restart({ FRAUDLIST_OPERATORS: viewer.id });
  const answer = await viewer.ask("/lookup a@example.com", "Blocked");
  await restart({ FRAUDLIST_APPROVAL_FOR: "none" });
  await viewer.ask("/lookup a@example.com", "Blocked");
  await viewer.answerTo(() => viewer.click(answer, "Delete"), "read-only");
  await viewer.answerTo(() => viewer.click(answer, "Allow"), "read-only");
  await viewer.ask("/block b@example.com", "read-only");
  expect(writes()).toEqual([]);
});

describe("everyone means full members of the organisation", () => {
  test.each([
    [{}, "Not listed"],
    [{ id: "W0GRID", teamId: "T0SIBLING", enterpriseId: "E0OURS" }, "Not listed"],
    [{ id: "U0NAMED", guest: true }, "Not listed"],
    [{ guest: true }, "A guest has to be named"],
    [{ teamId: "T0OTHER", enterpriseId: "E0THEIRS" }, "this organisation"],
    [{ id: "U0NAMED", teamId: "T0OTHER", enterpriseId: "E0THEIRS" }, "this organisation"],
    [{ stranger: true }, "this organisation"],
    [{ bot: true }, "Bots"],
    [{ id: "U0NAMED", deleted: true }, "Deactivated"],
  ])("%j", async (traits, answer) => {
    const { slack } = await startRig({
      slack: { enterpriseId: "E0OURS" },
      env: { FRAUDLIST_OPERATORS: "everyone,U0NAMED" },
    });
    const person = { id: "U0SOMEONE", name: "someone", email: "someone@staff.example", ...traits };
    slack.people.set(person.id, person);
    await slack.as(person.id).command("/lookup a@example.com", { channel: "C0WORK" });
    await eventually(() => slack.as(person.id).privateMessages.map(textOf).join()).toContain(answer);
  });
});

test("people are cached for 30 seconds and fetched once, after which a removal bites on a form left open", async () => {
  const { operator, slack, advance, writes } = await startRig();
  await Promise.all(Array.from({ length: 5 }, () => operator.ask("/fraudlist lists")));
  await operator.type("/block email");
  await operator.seesModal();
  expect(slack.calls.filter(({ method }) => method === "users.info")).toHaveLength(1);
  slack.groups.get("S0OPS").members = [];
  advance(30_001);
  await operator.answerTo(() => operator.submit({ Value: "a@example.com" }), "don't have access");
  expect(writes()).toEqual([]);
});

test.each(["users.info", "usergroups.users.list"])(
  "when %s fails, nothing is read or written until Slack can confirm",
  async (method) => {
    const { operator, slack, gateway, advance, card, logs } = await startRig();
    const mend = slack.fail({ method, times: Infinity, fault: { kind: "status", status: 500 } });
    await operator.ask("/lookup a@example.com", "could not confirm");
    await operator.type("/block a@example.com");
    await eventually(() => logs.join()).toContain("not yet authorised");
    advance(10_000);
    const refusal = await operator.told("could not be checked");
    expect(gateway.calls).toEqual([]);
    mend();
    await operator.click(refusal, "Retry");
    await card("Blocked");
  },
);

test("history shows a value's changes and a change's steps, and a lookup shows the latest", async () => {
  const { operator, approver, viewer, card, settled } = await startRig({ versions: "v2" });
  await operator.type(`/block ${Array.from({ length: 20 }, (_, n) => `a${n}@example.com`).join(" ")}`);
  await card(/⛔ Blocked.*20 added/s);
  await operator.type("/unblock a7@example.com mistake");
  await approver.click(await card("Approval needed"), "Approve");
  await card(/Unblocked|Removed/);
  await settled();

  const story = /Removed.*<@U0OPERATOR>.*afli_.*Approved.*<@U0APPROVER>.*Held.*Requested.*mistake/s;
  const one = textOf(await viewer.ask("/fraudlist history a7@example.com"));
  expect(one).toMatch(/Unblocked a7@example.com.*mistake.*Approved by <@U0APPROVER>.*Blocked a7@.*One of 20 values/s);
  expect(textOf(await viewer.ask(`/fraudlist history ${/chg_\w+/.exec(one)}`))).toMatch(story);
  expect(textOf(await viewer.ask("/lookup a7@example.com"))).toMatch(story);
});

test("a minute of approvals stays within Slack's 20 reads of groups", async () => {
  const { operator, approver, slack, card, advance, settled, values } = await startRig();
  const requests = [];
  for (let n = 0; n < 14; n += 1) {
    await operator.type(`/allow a${n}x@example.com`);
    requests.push(await card(`a${n}x@`));
  }
  for (const [n, request] of requests.entries()) {
    advance(3_100);
    await approver.click(request, "Approve");
    await card(new RegExp(`Allowed.*a${n}x@`, "s"));
  }
  await settled();
  expect(values("pass")).toHaveLength(14);
  expect(slack.calls.filter(({ method }) => method === "usergroups.users.list").length).toBeLessThanOrEqual(20);
});
