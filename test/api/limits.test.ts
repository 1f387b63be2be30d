import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { erase, tracesOf } from "../privacy/traces.ts";
import { DATABASES } from "../support/databases.ts";
import { DAY, eventually, HOUR, MINUTE, textOf } from "../support/world.ts";
import { asking, clientsEnv, startApi, ZOE } from "./support.ts";

const REPLICAS = [
  ["sqlite", 1],
  ["postgres", 2],
];
const numbered = (length, name = "a") => Array.from({ length }, (_, n) => `${name}${n}@example.com`);
const countOf = (all, wanted) => all.filter(({ status }) => status === wanted).length;

test.each(REPLICAS)(
  "one Idempotency-Key is one change, even sent at once (%s, %i replicas)",
  async (database, replicas) => {
    const { soar, desk, writes, settled, advance, clock } = await startApi({ database, replicas });
    const body = asking("block", ZOE, { expiry: new Date(clock.now() + HOUR).toISOString(), description: "ring" });
    const keyed = (key) => ({ "idempotency-key": key });
    const answers = await Promise.all(
      ["k1", '"k1"', "k1", '"k1"', "k1", "k1"].map((key) => soar.send(body, keyed(key))),
    );
    const [{ id }] = answers.map((answer) => answer.body);
    expect(answers.map((answer) => [answer.status, answer.body.id])).toEqual(answers.map(() => [202, id]));
    await settled();

    const others = [
      { action: "allow" },
      { expiry: "7d" },
      { description: null },
      { requested_by: "U0SECOND" },
      { list: "Watch" },
      asking("block", "ada@example.com", { expiry: body.expiry }),
    ];
    for (const other of others)
      expect((await soar.send({ ...body, ...other }, keyed("k1"))).body.detail).toContain("another body");
    const rivals = await Promise.all(numbered(4).map((value) => soar.send(asking("allow", value), keyed("k2"))));
    expect([countOf(rivals, 202), countOf(rivals, 422)]).toEqual([1, 3]);
    expect((await desk.send(body, keyed("k1"))).body.id).not.toBe(id);

    await settled();
    advance(2 * HOUR);
    expect((await soar.send(body, keyed("k1"))).body).toMatchObject({ id, status: "applied" });
    expect(writes()).toHaveLength(1);
  },
);

test("a repeat without a key writes nothing, asks nobody twice, and uses up no limit", async () => {
  const { soar, writes, cards, settled } = await startApi({ env: { FRAUDLIST_AUTO_BLOCK_LIMIT: "2" } });
  const outcomes = [];
  for (const value of [ZOE, ZOE, ZOE, "ada@example.com", ZOE])
    outcomes.push((await soar.ask("block", value)).items[0].outcome);
  expect(outcomes).toEqual(["added", "already_listed", "already_listed", "added", "already_listed"]);
  const { id } = await soar.ask("unblock");
  expect(await soar.ask("unblock")).toMatchObject({ status: "refused", refusal: "already_requested", repeats: id });
  await settled();
  expect([writes().length, cards().filter((each) => /Approval needed/.test(textOf(each))).length]).toEqual([2, 1]);
});

test.each(REPLICAS)("the rate is one client's, over all replicas (%s, %i)", async (database, replicas) => {
  const { soar, siem, clock } = await startApi({ database, replicas, env: { FRAUDLIST_API_RATE: "40" } });
  let now = clock.now();
  clock.now = () => now;
  const answers = await Promise.all(numbered(50).map(() => soar.call("/me")));
  // A replica draws two calls at a time, and may be left with one.
  expect([
    [40, 10],
    [39, 11],
  ]).toContainEqual([countOf(answers, 200), countOf(answers, 429)]);
  expect(answers.find(({ status }) => status === 429).headers.get("retry-after")).toBe("1");
  expect((await siem.call("/me")).status).toBe(200);
  now += 8_000;
  expect((await soar.call("/me")).status).toBe(200);
});

test.each(REPLICAS)("blocks past the hourly limit wait for approval (%s, %i replicas)", async (database, replicas) => {
  const { soar, approver, card, values, advance, settled } = await startApi({
    database,
    replicas,
    env: { FRAUDLIST_AUTO_BLOCK_LIMIT: "3" },
  });
  const changes = await Promise.all(numbered(6).map((value) => soar.ask("block", value)));
  expect([countOf(changes, "applied"), countOf(changes, "pending")]).toEqual([3, 3]);
  await approver.click(await card("past its hourly limit"), "Approve");
  await eventually(() => values("reject").length).toBe(4);
  await settled();
  advance(HOUR + MINUTE);
  expect((await soar.ask("block", numbered(3, "b"))).status).toBe("applied");
});

test("with no approvers, a block that has to wait is refused, and the team is told", async () => {
  const alone = { FRAUDLIST_APPROVERS: "", FRAUDLIST_APPROVAL_FOR: "none", FRAUDLIST_AUTO_BLOCK_LIMIT: "1" };
  const { soar, message, writes } = await startApi({ env: { ...clientsEnv("soar:operator:U0OPERATOR"), ...alone } });
  expect(await soar.ask("block", numbered(2))).toMatchObject({ status: "refused", refusal: "no_approver" });
  await message(/Refused.*the client soar.*a1@example.com.*hourly limit.*no approvers/s);
  expect(writes()).toEqual([]);
});

test("a client has at most 50 requests open, and can still block", async () => {
  const { soar, store, settled } = await startApi({ database: "postgres", replicas: 2 });
  for (const value of numbered(46)) await soar.send(asking("allow", value));
  await Promise.all(numbered(8, "b").map((value) => soar.send(asking("allow", value))));
  await settled();
  expect((await store.changes.backlog(["pending"])).count).toBe(50);
  const { status, body } = await soar.send(asking("allow"));
  expect([status, body.detail]).toEqual([429, expect.stringContaining("50 requests open")]);
  expect((await soar.ask("block")).status).toBe("applied");
});

test("a client's backlog is bounded, and holds up no person's block", async () => {
  const env = { FRAUDLIST_API_RATE: "21", FRAUDLIST_AUTO_BLOCK_LIMIT: "1000", SOLIDGATE_RATE_LIMIT: "2" };
  const { soar, operator, values, advance } = await startApi({ env });
  const answers = [];
  for (let batch = 0; !answers.some(({ body }) => /still to be applied/.test(body.detail)); batch += 1) {
    advance(1_000);
    answers.push(...(await Promise.all(numbered(21, `b${batch}-`).map((value) => soar.send(asking("block", value))))));
    expect(batch).toBeLessThan(40);
  }
  await operator.type(`/block ${ZOE}`);
  await eventually(() => values("reject")).toContain(ZOE);
  expect(countOf(answers, 202) - values("reject").length).toBeGreaterThan(150);
});

test.each(DATABASES)("many changes in a minute become one summary, with Retry for a failure (%s)", async (database) => {
  const { soar, operator, gateway, cards, message, reply, values, settled, advance } = await startApi({ database });
  await Promise.all(numbered(14).map((value) => soar.send(asking("block", value))));
  await settled();
  gateway.fail({ action: "create", fault: { kind: "status", status: 400 } });
  expect((await soar.ask("block")).items).toMatchObject([
    { outcome: "failed", detail: expect.stringContaining("Solidgate") },
  ]);
  const summary = await message(/5 more changes.*the client.*soar.*4 applied · 1 failed\n.*Failed.*zoe@/s);
  await reply(summary, "<@U0OPERATOR>, some of these changes failed");
  await operator.click(summary, "Retry");
  await eventually(() => textOf(summary)).toContain("5 applied");
  expect([cards().length, values("reject").length]).toEqual([10, 15]);
  expect(textOf(await operator.ask("/fraudlist history by:client:soar"))).toContain(ZOE);

  advance(2 * MINUTE);
  await soar.ask("block", "later@example.com");
  await settled();
  expect(cards()).toHaveLength(11);
});

test.each(DATABASES)(
  "an erased value leaves no trace or digest, and its key still gives its change (%s)",
  async (database) => {
    const rig = await startApi({ database });
    const { soar, advance, message, writes, settled } = rig;
    await Promise.all(numbered(10).map((value) => soar.send(asking("block", value))));
    await settled();
    const send = () => soar.send(asking("block", ZOE, { description: `${ZOE} again` }), { "idempotency-key": ZOE });
    const { id } = (await send()).body;
    await message(/1 more change.*zoe@/s);
    advance(8 * DAY);
    await erase(rig, ZOE);

    const digests = [ZOE, JSON.stringify(ZOE)].map((text) =>
      createHash("sha256").update(text).digest("hex").slice(0, 32),
    );
    expect(await tracesOf(rig, [ZOE, ...digests].join("|"))).toEqual([]);
    expect((await send()).body).toMatchObject({ id, items: [{ value: "erased" }] });
    expect(JSON.stringify((await soar.call("/events?limit=500")).body)).toMatch(/^(?!.*zoe).*"type":"erased"/);
    await settled();
    expect(writes()).toHaveLength(11);
  },
);
