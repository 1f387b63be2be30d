// Work that began before an erasure, and that is held up until the erasure is over.
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Reader } from "../../src/core/lists/reader.ts";
import { EntryPager } from "../../src/features/browse/entry-pager.ts";
import { Messenger } from "../../src/slack/api/messenger.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { found, HOUR, textOf } from "../support/world.ts";
import { ALONE, ZOE } from "./support.ts";
import { done, erase, tracesOf } from "./traces.ts";

/** Lets the next call of a method do its work, and holds its result back until ZOE has been erased. */
function eraseDuring(rig, owner, name) {
  const original = owner.prototype[name];
  const spy = vi.spyOn(owner.prototype, name).mockImplementationOnce(async function (...args) {
    const result = await original.apply(this, args);
    await erase(rig, ZOE, null);
    return result;
  });
  onTestFinished(() => spy.mockRestore());
}

async function withAFriend(options) {
  const rig = await startRig({ env: ALONE, ...options });
  rig.plant("max@example.com", { description: `friend of ${ZOE}`, createdAt: Date.now() - HOUR });
  return rig;
}

describe.each(DATABASES)("on %s", (database) => {
  test.each([
    [`/lookup ${ZOE}`, Reader, "lookUp"],
    ["/fraudlist list", EntryPager, "page"],
  ])("%s is dropped, and can be asked again", async (command, owner, name) => {
    const rig = await withAFriend({ database, replicas: database === "postgres" ? 2 : 1 });
    eraseDuring(rig, owner, name);
    await rig.colleague.ask(command, "Ask again");
    expect(await tracesOf(rig, ZOE)).toEqual([]);
    await rig.colleague.ask(command, /Not listed|friend of \[erased\]/);
  });
});

test("an answer that does not name the value is given", async () => {
  const rig = await withAFriend();
  eraseDuring(rig, Reader, "lookUp");
  await rig.colleague.ask(`/lookup b${ZOE}`, "Not listed");
});

test("an import's preview is not stored", async () => {
  const rig = await withAFriend();
  const { colleague } = rig;
  eraseDuring(rig, Reader, "read");
  await colleague.type("/fraudlist import");
  await colleague.seesModal();
  const File = { name: "list.csv", content: Buffer.from(`a@example.com\n${ZOE}`) };
  await colleague.answerTo(() => colleague.submit({ File }), "Ask again");
  expect(await tracesOf(rig, ZOE)).toEqual([]);
});

test("an export that has read the value is not sent", async () => {
  const rig = await withAFriend();
  const { all } = EntryPager.prototype;
  const spy = vi.spyOn(EntryPager.prototype, "all").mockImplementationOnce(async function* (...args) {
    yield* all.apply(this, args);
    await erase(rig, ZOE, null);
  });
  onTestFinished(() => spy.mockRestore());
  await rig.colleague.ask("/fraudlist export", "Ask again");
  expect(rig.slack.messages.flatMap(({ files = [] }) => files)).toEqual([]);
});

test("an answer in a direct message that Slack takes late is corrected", async () => {
  const rig = await withAFriend();
  const { colleague, slack } = rig;
  const when = ({ args }) => JSON.stringify(args).includes("friend of");
  slack.fail({ method: "chat.postMessage", when, fault: { kind: "delay", ms: 4_000 } });
  await colleague.say("list", { channel: colleague.dm });
  await found(() => slack.calls.some(when));
  await erase(rig, ZOE, null);
  await found(() => slack.messages.some((message) => textOf(message).includes("friend of erased")));
  expect(await tracesOf(rig, ZOE)).toEqual([]);
});

test("an answer that has to be sent again is dropped", async () => {
  const rig = await withAFriend();
  const spy = vi.spyOn(Messenger.prototype, "privately").mockImplementationOnce(async () => {
    await erase(rig, ZOE, null);
    throw new Error("Slack did not answer");
  });
  onTestFinished(() => spy.mockRestore());
  await rig.colleague.answerTo(() => rig.colleague.say("list", { channel: rig.colleague.dm }), "Ask again");
  expect(await tracesOf(rig, ZOE)).toEqual([]);
});

test("a block that is typed right after the erasure keeps its value", async () => {
  const rig = await withAFriend();
  await erase(rig, ZOE, null);
  await done(rig, `/block ${ZOE}`);
  expect(textOf(await rig.card("Blocked"))).toContain(ZOE);
});
