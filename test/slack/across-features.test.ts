// Steps that cross from one feature into another, and the words in which staff hear of them.
import { expect, test } from "vitest";
import { valuesOf } from "../../src/sandbox/slack/index.ts";
import { startMirrored } from "../mirror/support.ts";
import { done, erase } from "../privacy/traces.ts";
import { startRig } from "../support/bot.ts";
import { buttonsOf, DAY, textOf } from "../support/world.ts";

const ALONE = { FRAUDLIST_APPROVAL_FOR: "none" };

test.each([3, 150])("the message of an import of %i values says Reverted once the revert has ended", async (size) => {
  const { operator, card, settled, values } = await startRig({ env: ALONE });
  const content = Buffer.from(Array.from({ length: size }, (_, n) => `a${n}@example.com`).join("\n"));
  await operator.type("/fraudlist import");
  await operator.seesModal();
  const File = { name: "a.csv", content };
  const preview = await operator.answerTo(() => operator.submit({ File }), "Import preview");
  await operator.click(preview, "Import");
  const message = await card(`Imported ${size} values`);
  await operator.click(message, "Revert");
  await card(`${size} removed`);
  await settled();
  expect(values("reject")).toEqual([]);
  expect(textOf(message)).toMatch(/reverted/i);
  expect(textOf(message)).not.toMatch(/being/i);
});

test("a Restore has no Undo", async () => {
  const rig = await startMirrored({ stock: ({ plant }) => plant("a@example.com") });
  rig.gateway.deleteEntry(rig.gateway.entries()[0].id);
  await rig.swept();
  await rig.operator.click(rig.alarms()[0], "Restore");
  const message = await rig.card("Restored");
  await rig.settled();
  expect([rig.values("reject"), buttonsOf(message)]).toEqual([["a@example.com"], []]);
});

test("+7d on a block with two days left asks, and the block keeps its description", async () => {
  const { operator, plant, gateway, clock, card, settled, writes } = await startRig();
  plant("p@example.com", { expiresAt: clock.now() + 2 * DAY, description: "Stolen card" });
  await operator.type("/block p@example.com +7d");
  expect([valuesOf(await operator.seesModal("whole time from now")).Expiry, writes()]).toEqual([null, []]);
  await operator.submit({ Expiry: "30 days" });
  await card("Extended");
  await settled();
  expect(gateway.entries()).toMatchObject([{ description: "Stolen card" }]);
});

test("a block whose author has been erased is put back when its edit fails", async () => {
  const rig = await startRig({ env: ALONE });
  const { operator, gateway } = rig;
  rig.plant("a@example.com", { description: "old", createdBy: "zoe@example.com" });
  await done(rig, "/block a@example.com 1d");
  const reply = await rig.reply(await rig.card("Already blocked"), "zoe@example.com");
  await erase(rig, "zoe@example.com", null);
  gateway.fail({ action: "create", fault: { kind: "status", status: 400 }, when: () => !gateway.entries().length });
  await operator.click(reply, "Edit");
  await operator.seesModal("Keep as it is");
  await operator.submit({ Description: "new" });
  await rig.card("Failed");
  expect(gateway.entries()).toMatchObject([{ description: "old", expiresAt: null, createdBy: null }]);
  expect(JSON.stringify(rig.writes())).not.toMatch(/erased|zoe/);
});

test("a value that is already listed is named, and its entry's id is not passed off as its name", async () => {
  const { operator, plant, card, reply } = await startRig();
  plant("a@example.com");
  await operator.type("/block a@example.com");
  const [title] = textOf(await reply(await card("Already blocked"), "Already listed")).split("\n");
  expect(title).toBe("Already listed, so not added again: a@example.com (email) · Block list");
});

test("what staff read of the mirror and of unsent messages has none of the code's words", async () => {
  const rig = await startMirrored({ stock: ({ plant }) => plant("a@example.com") });
  for (const command of ["status", "list", "search example", "stats"]) {
    const text = await rig.read(`/fraudlist ${command}`);
    expect(text, command).toContain("mirror");
    expect(text, command).not.toMatch(/swept|sweep|announcement/i);
  }
});
