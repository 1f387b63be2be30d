import { expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { textOf } from "../support/world.ts";
import { ZOE } from "./support.ts";
import { done, erase, preview, tracesOf } from "./traces.ts";

const copiesIn = ({ store }) => store.session.db.selectFrom("posts").selectAll().execute();
const postedIn = ({ slack }) => slack.messages.filter(({ fromBot, visibleTo }) => fromBot && visibleTo === null);

test("a message that names a value has a copy, one in the bot's own words has none, and erasure misses nothing", async () => {
  const rig = await startRig();
  await done(rig, `/allow ${ZOE}`);
  const request = await rig.card("asks to allow");
  await rig.approver.click(request, "Reject");
  await rig.settled();
  const decision = await rig.reply(request, /rejected/i);

  const copied = (await copiesIn(rig)).map(({ ts }) => ts);
  const naming = postedIn(rig).filter((message) => JSON.stringify(message).includes(ZOE));
  expect(naming).toContain(request);
  expect(copied).toEqual(expect.arrayContaining(naming.map(({ ts }) => ts)));
  expect(copied).not.toContain(decision.ts);

  await erase(rig, ZOE);
  expect(await tracesOf(rig, ZOE)).toEqual([]);
});

test("a private answer has no copy, and a redrawn message still has only one", async () => {
  const rig = await startRig();
  await rig.operator.ask(`/lookup ${ZOE}`);
  expect(await copiesIn(rig)).toEqual([]);

  await done(rig, `/allow ${ZOE}`);
  const request = await rig.card("asks to allow");
  await rig.approver.click(request, "Approve");
  await rig.settled();
  expect(request.edits).toBeGreaterThan(0);
  expect((await copiesIn(rig)).filter(({ ts }) => ts === request.ts)).toMatchObject([{ data: { text: request.text } }]);
});

test("the record of a file goes once an erasure has deleted the file", async () => {
  const rig = await startRig();
  const rows = [ZOE, ...Array.from({ length: 30 }, (_, n) => `a${n}@example.com`)];
  await rig.operator.click(await preview(rig, "ring.csv", rows.join("\n")), "Import");
  await rig.approver.click(await rig.card("Approval needed"), "Reject");
  await rig.settled();
  const files = async () => (await copiesIn(rig)).filter(({ data }) => data === null);
  expect(await files()).toHaveLength(1);

  expect(textOf(await erase(rig, ZOE))).toContain("cannot reach");
  expect(await tracesOf(rig, ZOE)).toEqual([]);
  expect(await files()).toEqual([]);
});
