// Wherever Slack refuses a message there is a next place, and no value goes where another organisation can read it.
import { expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { found, TEAM, textOf, WORK } from "../support/world.ts";

const DOWN = { times: Infinity, fault: { kind: "status", status: 503 } };
const CODES = ["team_access_not_granted", "never_seen_before", "not_authorized"];
const ELEVEN = Array.from({ length: 11 }, (_, n) => `v${n}@example.com`).join(" ");

const refuse = (slack, method, error, when = (_args) => true) =>
  slack.fail({ method, times: Infinity, when: ({ args }) => when(args), fault: { kind: "error", error } });
const shownIn = (slack, id) =>
  slack.messages.filter(({ channel, visibleTo }) => channel === id && visibleTo === null).map(textOf);

test.each(CODES)("a message refused with %s goes to the team's channel", async (code) => {
  const { operator, slack, card, reply } = await startRig();
  refuse(slack, "chat.postMessage", code, ({ channel }) => channel === WORK);
  await operator.ask("/block a@example.com", TEAM);
  await reply(await card("Blocked"), "Added");
});

test.each(CODES)("when every post is refused with %s, the person hears that the block failed", async (code) => {
  const { operator, slack } = await startRig({ switches: { rejectsValue: () => true } });
  refuse(slack, "chat.postMessage", code);
  await operator.ask("/block a@example.com", /Failed.*a@example.com/s);
});

test.each(["is_inactive", "block_mismatch", ...CODES])("an update refused with %s is posted anew", async (code) => {
  const { operator, slack, gateway, card, runningCard, reply, settled } = await startRig();
  const mend = gateway.fail(DOWN);
  await operator.type("/block a@example.com");
  await runningCard("Not yet in force");
  refuse(slack, "chat.update", code);
  mend();
  await reply(await card("⛔ Blocked"), "Added");
  await settled();
});

test("a confirmation that no channel takes is given privately, and the message is not repeated", async () => {
  const { operator, slack, cards, settled } = await startRig();
  refuse(slack, "chat.postMessage", "never_seen_before", (args) => JSON.stringify(args).includes("Added"));
  await operator.ask("/block a@example.com", "Added: a@example.com");
  await settled();
  expect(cards().map(({ channel }) => channel)).toEqual([WORK, TEAM]);
});

test("a refused direct message is said where the person asked", async () => {
  const { operator, approver, slack, card, settled } = await startRig();
  refuse(slack, "conversations.open", "never_seen_before");
  await operator.type("/allow a@example.com");
  await approver.click(await card("please decide"), "Reject");
  expect((await operator.told("Rejected")).channel).toBe(WORK);
  await settled();
});

test("a file that its thread refuses goes to the person, and the thread says so", async () => {
  const { operator, slack, card, reply } = await startRig();
  refuse(slack, "files.completeUploadExternal", "never_seen_before", (args) => args.channel_id === TEAM);
  await operator.type(`/allow ${ELEVEN}`);
  await reply(await card("please decide"), /never_seen_before.*direct message/);
  expect(String(operator.privateMessages.flatMap(({ files }) => files)[0].content)).toContain("v10@example.com");
});

test("a revoked token moves nothing and loses nothing", async () => {
  const { operator, slack, card, cards, reply } = await startRig();
  const methods = ["chat.postMessage", "conversations.info"];
  const mend = refuse(slack, methods, "token_revoked");
  await operator.type("/block a@example.com");
  await found(() => slack.calls.filter(({ method }) => methods.includes(method)).length > 2);
  mend();
  await reply(await card("Blocked"), "Added");
  expect(cards().map(({ channel }) => channel)).toEqual([WORK]);
});

test.each(["extShared", "pendingExtShared"])("once a channel is %s, nothing more is shown there", async (flag) => {
  const { operator, slack, card, reply, settled } = await startRig();
  await operator.type("/block a@example.com");
  const first = await card("Blocked");
  await settled();
  const before = shownIn(slack, WORK);
  slack.channels.get(WORK)[flag] = true;
  await operator.click(first, "Undo");
  const moved = await card(/Undone|Unblocked/);
  await reply(moved, "Removed");
  await settled();
  expect(moved.channel).toBe(TEAM);
  expect(shownIn(slack, WORK)).toEqual(before);
});

test("while the team's channel is shared, the person is told why, and the request follows with its file", async () => {
  const { operator, slack, card, reply } = await startRig();
  slack.channels.get(TEAM).extShared = true;
  await operator.ask(`/allow ${ELEVEN}`, /shared with another organisation.*Home/s);
  expect(shownIn(slack, TEAM)).toEqual([]);
  slack.channels.get(TEAM).extShared = false;
  await reply(await card("please decide"), "Every value");
});

test("a channel that is shared during an upload does not get the file", async () => {
  const { operator, slack } = await startRig();
  slack.faultFor = ({ method }) => {
    if (method === "file_upload") slack.channels.get(TEAM).extShared = true;
  };
  await operator.ask(`/allow ${ELEVEN}`, "shared with another organisation");
  expect(slack.messages.flatMap(({ files }) => files)).toEqual([]);
});
