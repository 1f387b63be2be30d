import { expect, test } from "vitest";
import { rowsIn } from "../bulk/support.ts";
import { loyal, startLedger } from "../orders/support.ts";
import { erase } from "../privacy/traces.ts";
import { buttonsOf, MINUTE, textOf } from "../support/world.ts";
import { asking, CLIENTS, clientOf, clientsEnv, startApi, ZOE } from "./support.ts";

const SECOND_PERSON = "it takes a second person";
const OWNED_BY_AN_APPROVER = {
  ...clientsEnv("soar:operator:U0APPROVER"),
  FRAUDLIST_APPROVERS: "U0APPROVER,U0SECOND,U0COLLEAGUE",
};

test.each(["U0SECOND", "u0second", "SECOND@Staff.Example"])(
  "neither the owner nor %s, whom the call names, can decide or is called on to",
  async (named) => {
    const rig = await startApi({ env: OWNED_BY_AN_APPROVER });
    const { soar, approver, secondApprover, colleague, card, reply, values, advance } = rig;
    expect(await soar.ask("allow", ZOE, { requested_by: named })).toMatchObject({
      status: "pending",
      approval_reasons: ["allow"],
    });
    const request = await card("Approval needed");
    expect(request.text).toMatch(/\. <@U0COLLEAGUE>, please decide/);
    for (const [person, buttons] of [
      [approver, ["Withdraw"]],
      [secondApprover, []],
    ]) {
      await person.answerTo(() => person.click(request, "Approve"), SECOND_PERSON);
      expect(buttonsOf(await person.ask("/fraudlist pending"))).toEqual(buttons);
      await person.openHome();
      expect(buttonsOf(await person.seesHome("Waiting for your decision"))).not.toContain("Approve");
    }
    advance(13 * 60 * MINUTE);
    expect(textOf(await reply(request, "Reminder"))).toMatch(/\. <@U0COLLEAGUE>, please decide/);
    expect(values("pass")).toEqual([]);
    await colleague.click(request, "Approve");
    await card("Allowed");
    expect(values("pass")).toEqual([ZOE]);
  },
);

test("Withdraw and Retry are the owner's, who cannot approve what Retry asks for again", async () => {
  const { soar, approver, operator, colleague, gateway, card, advance, values } = await startApi({
    env: OWNED_BY_AN_APPROVER,
  });
  await soar.ask("allow");
  const request = await card("Approval needed");
  await operator.answerTo(() => operator.click(request, "Withdraw"), "only for the person who asked");
  gateway.fail({ action: "create", fault: { kind: "status", status: 400 } });
  await colleague.click(request, "Approve");
  await card("Failed");
  await operator.answerTo(() => operator.click(request, "Retry"), "only for the person who asked");

  advance(25 * 60 * MINUTE);
  await approver.click(request, "Retry");
  await card("Approval needed");
  await approver.answerTo(() => approver.click(request, "Approve"), SECOND_PERSON);
  await approver.click(request, "Withdraw");
  await card("Retry withdrawn by <@U0APPROVER>");
  expect(values("pass")).toEqual([]);
});

test("a client has the lesser of its own role and its owner's", async () => {
  const clients = clientsEnv("soar:operator:U0BYSTANDER", "desk:requester:U0OPERATOR", "siem:operator:U0VIEWER");
  const { soar, desk, siem, bystander, card, writes } = await startApi({
    env: { ...clients, FRAUDLIST_REQUESTERS: "U0BYSTANDER" },
  });
  const roles = await Promise.all([soar, desk, siem].map(async ({ call }) => (await call("/me")).body.role));
  expect(roles).toEqual(["requester", "requester", "viewer"]);
  expect((await siem.send(asking("block"))).status).toBe(403);
  const many = Array.from({ length: 26 }, (_, n) => `a${n}@example.com`);
  expect((await desk.send(asking("block", many))).status).toBe(403);
  for (const [client, value] of [
    [desk, "other@example.com"],
    [soar, ZOE],
  ])
    expect(await client.ask("block", value)).toMatchObject({ status: "pending", approval_reasons: ["requester"] });
  await bystander.click(await card(ZOE), "Withdraw");
  await card("Withdrawn");
  expect(writes()).toEqual([]);
});

test.each([
  ["its owner is deactivated", 403, ({ slack }) => Object.assign(slack.people.get("U0OPERATOR"), { deleted: true })],
  ["its owner loses the role", 403, ({ slack }) => slack.groups.get("S0OPS").members.shift()],
  ["it is made a viewer", 403, ({ restart }) => restart(clientsEnv("soar:viewer:U0OPERATOR"))],
  ["it is given to another owner", 202, ({ restart }) => restart(clientsEnv("soar:operator:U0APPROVER"))],
  ["it is taken out of the settings", 401, ({ restart }) => restart(clientsEnv("siem:viewer:U0OPERATOR"))],
])("a client's open request cannot be approved once %s", async (_, status, happen) => {
  const rig = await startApi();
  const { soar, approver, card, advance, values } = rig;
  await soar.ask("allow");
  const request = await card("Approval needed");
  await happen(rig);
  advance(MINUTE);
  await approver.answerTo(() => approver.click(request, "Approve"), "no longer has access");
  expect([(await soar.send(asking("block"))).status, values("pass")]).toEqual([status, []]);
});

test("a risky block waits for an approver, who sees the evidence, whether a client or a requester asks", async () => {
  const env = { ...CLIENTS, FRAUDLIST_REQUESTERS: "U0BYSTANDER" };
  const rig = await startLedger({ env, orders: [...loyal("zoe"), ...loyal("ada")] });
  const { bystander, approver, card, values } = rig;
  const soar = clientOf(rig, "soar");
  expect((await soar.ask("block", "thief@example.com")).status).toBe("applied");
  expect(await soar.ask("block")).toMatchObject({ status: "pending", approval_reasons: ["risky"] });
  const pointer = await bystander.ask("/block ada@example.com 7d");
  expect([textOf(pointer), buttonsOf(pointer)]).toEqual([expect.stringContaining("needs approval"), ["Add a reason"]]);
  expect(values("reject")).toEqual(["thief@example.com"]);
  for (const who of ["zoe", "ada"]) {
    await approver.click(await card(new RegExp(`Approval needed.*${who}@.*5 paid`, "s")), "Approve");
    await card(`Blocked ${who}@`);
  }
  expect(values("reject")).toEqual(["thief@example.com", ZOE, "ada@example.com"]);
});

test("the auditor's row names who a call was for, and who approved it even after a Retry was withdrawn", async () => {
  const { soar, operator, approver, gateway, card, advance } = await startApi();
  await soar.ask("allow", [ZOE, "amy@example.com"], { requested_by: "agent@staff.example" });
  const when = ({ body }) => JSON.stringify(body).includes(ZOE);
  gateway.fail({ action: "create", when, times: Infinity, fault: { kind: "status", status: 400 } });
  const request = await card("Approval needed");
  await approver.click(request, "Approve");
  const stale = await card("Partly applied");
  advance(25 * 60 * MINUTE);
  await operator.click(stale, "Retry");
  await operator.click(await card("Approval needed"), "Withdraw");
  await card("Retry withdrawn");
  await operator.type(`/fraudlist history export changes ${ZOE}`);
  expect(await rowsIn(() => operator.privateMessages, "changes")).toMatchObject([
    {
      source: "A client of U0OPERATOR, requested by agent@staff.example",
      ...{ decision: "approved", decided_by_email: "approver@staff.example" },
      result: "1 added · 1 failed; Retry withdrawn",
    },
  ]);
});

test("erasing the email that a call names does not let that person approve it", async () => {
  const rig = await startApi();
  const { soar, secondApprover, card } = rig;
  await soar.ask("allow", ZOE, { requested_by: "second@staff.example" });
  const request = await card("Approval needed");
  await erase(rig, "second@staff.example");
  await secondApprover.answerTo(() => secondApprover.click(request, "Approve"), "no longer has access");
  expect(rig.writes()).toEqual([]);
});
