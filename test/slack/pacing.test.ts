// Slack takes about one message a second in a channel.

import { expect, onTestFinished, test, vi } from "vitest";
import { ScratchTable } from "../../src/core/store/scratch.ts";
import { Outbox } from "../../src/slack/announcer/outbox.ts";
import { NoticeTable } from "../../src/slack/store/notices.ts";
import { startRig } from "../support/bot.ts";
import { eventually, found, TEAM, textOf } from "../support/world.ts";

const posts = (slack) => slack.calls.filter(({ method }) => method === "chat.postMessage");

/** A rig whose time moves only when the test says, so that a slow machine changes nothing. */
async function startStill(options = {}) {
  let now = Date.now();
  const rig = await startRig({ ...options, slack: { now: () => now } });
  rig.clock.now = () => now;
  const { db } = rig.store.session;
  const isAtRest = async () => {
    if ((await rig.store.changes.backlog(["received", "approved"])).count > 0) return false;
    const notices = await db.selectFrom("notices").selectAll().orderBy("id", "desc").execute();
    const heads = new Map(notices.map((notice) => [notice.lane, notice]));
    return [...heads.values()].every(({ lease, dueAt }) => lease === null && dueAt > now);
  };
  const pass = async (ms) => {
    now += ms;
    await found(isAtRest);
  };
  return { ...rig, pass };
}

test.each([
  ["sqlite", 1],
  ["postgres", 2],
])("in a burst a request goes first, then messages, then replies (%s, %i replicas)", async (database, replicas) => {
  const { operator, colleague, slack, cards, store, clock, pass } = await startStill({ database, replicas });
  slack.limitChannels({ everyMs: 1_000, burst: 1 });
  slack.latencyMs = 40;
  const startedAt = clock.now();
  const values = Array.from({ length: 20 }, (_, n) => `v${n}@example.com`);
  await Promise.all(values.map((value) => operator.type(`/block ${value}`, TEAM)));
  await pass(0);
  slack.latencyMs = 0;
  await colleague.type("/allow vip@example.com", TEAM);
  await pass(0);
  await pass(1_000);
  expect(textOf(cards().at(-1))).toContain("vip@example.com");

  await pass(1_000);
  await pass(1_000);
  const seen = () =>
    [...cards(), ...operator.privateMessages].map(textOf).filter((text) => text.includes("⛔ Blocked"));
  await eventually(() => values.filter((value) => !seen().some((text) => text.includes(value)))).toEqual([]);

  while ((await store.of(NoticeTable).count()) > 0) await pass(1_000);
  const taken = posts(slack).filter(({ wasRateLimited }) => !wasRateLimited);
  expect(taken.map(({ args }) => Boolean(args.thread_ts))).toEqual([...Array(21).fill(false), ...Array(20).fill(true)]);
  expect(posts(slack).length - taken.length).toBeLessThanOrEqual(5 * replicas);
  expect(clock.now() - startedAt).toBeLessThanOrEqual(41_000);
});

test("a 429 holds its whole channel for as long as Slack says, and no other; a quiet channel is free again", async () => {
  const { operator, slack, cards, pass } = await startStill();
  slack.fail({ method: "chat.postMessage", fault: { kind: "rate-limit", retryAfterSeconds: 30 } });
  await operator.ask("/block a@example.com", /Blocked.*a@example.com/s);
  await operator.ask("/block b@example.com", /Blocked.*b@example.com/s);
  await pass(29_000);
  expect(posts(slack)).toHaveLength(1);
  await operator.type("/block c@example.com", TEAM);
  await pass(0);
  expect(posts(slack)).toHaveLength(3);

  for (let second = 0; second < 10; second += 1) await pass(1_000);
  expect(posts(slack)).toHaveLength(7);
  await Promise.all(["d", "e", "f"].map((name) => operator.type(`/block ${name}@example.com`)));
  await pass(0);
  // On a slow machine "Not yet in force" comes first.
  const results = operator.privateMessages.filter((message) => !textOf(message).startsWith("⏳"));
  expect([cards().length, posts(slack).length, results.length]).toEqual([6, 13, 2]);
});

test("a message is not put off without the private word that it is late", async () => {
  const { operator, slack, logs, pass } = await startStill({ expectErrors: true });
  slack.fail({ method: "chat.postMessage", fault: { kind: "rate-limit", retryAfterSeconds: 30 } });
  const { put } = ScratchTable.prototype;
  const failing = vi.spyOn(ScratchTable.prototype, "put").mockImplementation(function (key, ...rest) {
    return /^late:.*:applied/.test(key) ? Promise.reject(new Error("disk full")) : put.call(this, key, ...rest);
  });
  onTestFinished(() => failing.mockRestore());
  await operator.type("/block a@example.com");
  await found(() => logs.some((line) => line.includes("job interrupted")));
  failing.mockRestore();
  await pass(9_000);
  await operator.told("⛔ Blocked");
});

test("a change that finishes just as its message is put off is still reported privately", async () => {
  const { operator, slack, gateway, store } = await startStill();
  slack.fail({ method: "chat.postMessage", fault: { kind: "rate-limit", retryAfterSeconds: 30 } });
  gateway.fail({ action: "create", fault: { kind: "delay", ms: 3_000 } });
  const { putOff } = Outbox.prototype;
  const slowed = vi.spyOn(Outbox.prototype, "putOff").mockImplementation(async function (...args) {
    await found(async () => (await store.changes.backlog(["approved"])).count === 0);
    return putOff.apply(this, args);
  });
  onTestFinished(() => slowed.mockRestore());
  expect(textOf(await operator.ask("/block a@example.com", "⛔ Blocked"))).toContain("holding up");
});

test("a confirmation in several parts repeats none of them when it has to wait", async () => {
  const { operator, slack, cards, store, pass } = await startStill();
  slack.limitChannels({ everyMs: 1_000, burst: 1 });
  const values = Array.from({ length: 20 }, (_, n) => `v${n}@example.com`);
  await operator.type(`/block ${values.join(" ")}`);
  do await pass(1_000);
  while ((await store.of(NoticeTable).count()) > 0);
  const replies = slack.thread(cards()[0]).map(textOf);
  expect(replies.length).toBeGreaterThan(2);
  expect(replies.join("\n").match(/(?<=Added: )\S+/g)).toEqual(values);
});

test("with a revoked token, the person still hears the outcome through the command's own address", async () => {
  const { operator, slack } = await startRig();
  const method = ["chat.postMessage", "chat.postEphemeral", "conversations.info", "conversations.open"];
  slack.fail({ method, times: Infinity, fault: { kind: "error", error: "token_revoked" } });
  await operator.ask("/block a@example.com", /Blocked.*a@example.com/s);
});
