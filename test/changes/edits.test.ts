import { describe, expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { buttonsOf, DAY, found, HOUR, textOf } from "../support/world.ts";

const VALUE = "thief@example.com";

async function edit({ operator }, answers) {
  await operator.click(await operator.ask(`/lookup ${VALUE}`), "Edit");
  await operator.seesModal("Keep as it is");
  return operator.submit(answers);
}

const hoursLeft = ({ gateway }) =>
  gateway.entries().map(({ expiresAt }) => expiresAt && Math.round((expiresAt - Date.now()) / HOUR));

describe.each([
  ["v1", { v1Duplicates: "refuse" }],
  ["v2", { v2Duplicates: "store" }],
])("on %s with %j", (versions, switches) => {
  test("a new description applies at once, keeps the expiry to the second, and cannot be undone", async () => {
    const rig = await startRig({ versions, switches });
    const expiresAt = Math.floor((Date.now() + 3 * DAY) / 1000) * 1000;
    rig.plant(VALUE, { expiresAt, description: "old" });
    await edit(rig, { Description: "new" });
    const message = await rig.card(`Edited ${VALUE}: still blocked until`);
    expect(rig.gateway.entries()).toMatchObject([{ value: VALUE, expiresAt, description: "new" }]);
    expect(buttonsOf(message)).toEqual([]);
  });

  test("a shorter block waits for an approver", async () => {
    const rig = await startRig({ versions, switches });
    rig.plant(VALUE);
    await edit(rig, { Expiry: "12 hours" });
    const request = await rig.card(/asks to edit thief@example.com, to be blocked for 12 hours.*shortens a block/s);
    expect(rig.writes()).toEqual([]);
    await rig.approver.click(request, "Approve");
    await rig.card("Edited");
    expect(hoursLeft(rig)).toEqual([12]);
  });
});

test.each([
  ["reject", "30 days", "Edited", 720],
  ["pass", "1 hour", "Edited", 1],
  ["pass", "Never", "Approval needed", 72],
])("three days on the %s list, edited to %s: %s", async (list, Expiry, status, hours) => {
  const rig = await startRig();
  rig.plant(VALUE, { list, expiresAt: Date.now() + 3 * DAY });
  await edit(rig, { Expiry });
  await rig.card(status);
  expect(hoursLeft(rig)).toEqual([hours]);
});

test("an approved edit does nothing if its entry has been replaced meanwhile", async () => {
  const rig = await startRig();
  const { id } = rig.plant(VALUE);
  await edit(rig, { Expiry: "1 hour" });
  const request = await rig.card("Approval needed");
  rig.gateway.deleteEntry(id);
  rig.plant(VALUE, { description: "again" });
  await rig.approver.click(request, "Approve");
  await rig.card("Not edited");
  expect(rig.writes()).toEqual([]);
});

test("a form that changes nothing says so", async () => {
  const rig = await startRig();
  rig.plant(VALUE, { description: "old" });
  expect(JSON.stringify(await edit(rig, {}))).toContain("Change the expiry or the description");
});

test("Edit on a page of entries asks which, and the first message follows the entry", async () => {
  const { operator, plant, card } = await startRig();
  await operator.type(`/block ${VALUE} 1d`);
  const first = await card("Blocked");
  plant("other@example.com");
  await operator.click(await operator.ask("/fraudlist list"), "Edit");
  const choice = await operator.seesModal(/Edit/);
  await operator.click(choice, "Edit", textOf(choice).startsWith(`⛔ ${VALUE}`) ? 0 : 1);
  await operator.seesModal("Keep as it is");
  await operator.submit({ Expiry: "Never" });
  await found(() => textOf(first).includes(`Edited ${VALUE}: now blocked permanently`));
  expect(buttonsOf(first)).toEqual([]);
});
