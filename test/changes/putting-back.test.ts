// Where the gateway refuses duplicates, an entry is deleted before its replacement is written. It must not stay deleted.
import { describe, expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { DAY, found, MINUTE } from "../support/world.ts";

const DOWN = { kind: "status", status: 503 };
const REFUSED = { kind: "status", status: 400 };

/** The operator has extended someone else's block of a day. */
async function extended() {
  const rig = await startRig();
  rig.plant("a@example.com", { expiresAt: rig.clock.now() + DAY });
  await rig.operator.type("/block a@example.com 30d");
  await rig.settled();
  const calls = (action) => rig.gateway.calls.filter((call) => call.action === action).length;
  const undo = async () => rig.operator.click(await rig.card("a@example.com"), "Undo");
  const fail = (action, fault, after = 0) => {
    const from = calls(action) + after;
    return rig.gateway.fail({ action, fault, times: Infinity, when: () => calls(action) > from });
  };
  return { ...rig, calls, undo, fail };
}

test("an Undo that runs out of time with its delete in doubt puts the block back", async () => {
  const { gateway, undo, fail, advance, values, settled } = await extended();
  const lift = fail("delete", { kind: "drop", afterWrite: true });
  await undo();
  await found(() => values("reject").length === 0);
  advance(30 * MINUTE);
  lift();
  await settled();
  expect(gateway.entries()).toHaveLength(1);
});

test("an Undo whose author loses their rights while it puts the block back goes on until it is back", async () => {
  const { gateway, store, calls, undo, fail, advance, settled, restart, events } = await extended();
  // The first create is refused as a duplicate, the second for good, and the third is the one that puts back.
  const before = calls("create");
  gateway.fail({ action: "create", fault: REFUSED, when: () => calls("create") === before + 2 });
  const lift = fail("create", DOWN, 2);
  await undo();
  await found(() => calls("create") > before + 2);
  await restart({ FRAUDLIST_OPERATORS: "U0COLLEAGUE" });
  await outlast({ gateway, advance }, 2);
  lift();
  await passUntil(advance, 1000, () => gateway.entries().length > 0);
  await settled();
  expect((await events()).filter(({ type }) => type === "failed")).toHaveLength(1);
  expect((await store.turns.inUse(["email:a@example.com"])).length).toBe(0);
});

const passUntil = (advance, stepMs, isSo) =>
  found(() => {
    advance(stepMs);
    return isSo();
  });

/** Lets the bot try once after each of so many half hours. */
async function outlast({ gateway, advance }, halfHours) {
  for (let passed = 0; passed < halfHours; passed += 1) {
    const { length } = gateway.calls;
    advance(30 * MINUTE);
    await passUntil(advance, 1000, () => gateway.calls.length > length);
  }
}

async function editDescription({ operator }) {
  await operator.click(await operator.ask("/lookup a@example.com"), "Edit");
  await operator.seesModal("Keep as it is");
  await operator.submit({ Description: "new" });
}

describe.each(["v1", "v2"])("an edit on %s", (versions) => {
  test.each([
    ["is down", DOWN],
    ["answers 400 and no more", REFUSED],
    ["refuses the keys", { kind: "status", status: 401 }],
    [
      "refuses with an unknown error",
      { kind: "error", code: versions === "v1" ? "3.01" : "ENDPOINT_NOT_FOUND", message: "No" },
    ],
  ])("puts the block back after hours in which the gateway %s", async (_, fault) => {
    const rig = await startRig({ versions });
    const { gateway, operator, advance } = rig;
    rig.plant("a@example.com", { description: "old" });
    const lift = gateway.fail({ fault, times: Infinity, when: () => gateway.entries().length === 0 });
    await editDescription(rig);
    await found(() => gateway.entries().length === 0);
    await outlast(rig, 8);
    await operator.told("Not on the list right now: a@example.com");
    await rig.runningCard("keeps trying until an entry is back");
    lift();
    await passUntil(advance, 1000, () => gateway.entries().length > 0);
    await rig.card("Failed");
    expect(gateway.entries()).toMatchObject([{ description: "old", expiresAt: null }]);
  });

  test("deletes nothing first where the gateway takes a duplicate", async () => {
    const rig = await startRig({ versions, switches: { v1Duplicates: "store", v2Duplicates: "store" } });
    rig.plant("a@example.com");
    await editDescription(rig);
    await rig.card("Edited");
    expect(rig.writes().map(({ action }) => action.replace("-item", ""))).toEqual(["create", "delete"]);
  });
});

test.each(["erased", "Risk team"])("an entry whose author reads %j is put back without one", async (createdBy) => {
  const rig = await startRig();
  const { gateway } = rig;
  rig.plant("a@example.com", { description: "old", createdBy });
  gateway.fail({ action: "create", fault: REFUSED, when: () => gateway.entries().length === 0 });
  await editDescription(rig);
  await rig.card("Failed");
  expect(gateway.entries()).toMatchObject([{ description: "old", createdBy: null }]);
  expect(JSON.stringify(rig.writes())).not.toContain(createdBy);
});

test("a block that Solidgate will no longer take is reported lost, with Retry", async () => {
  const rig = await startRig();
  const { gateway } = rig;
  rig.plant("a@example.com");
  gateway.switches.rejectsValue = () => gateway.entries().length === 0;
  await editDescription(rig);
  const message = await rig.card(/Failed.*Not on the list right now: a@example.com/s);
  gateway.switches.rejectsValue = null;
  await rig.operator.click(message, "Retry");
  await rig.card("Edited");
  expect(gateway.entries()).toMatchObject([{ description: "new" }]);
});

test("a block is put back although a shorter one has been made in the gap", async () => {
  const { gateway, plant, clock, calls, undo, fail, advance, settled } = await extended();
  const [{ expiresAt }] = gateway.entries();
  const lift = fail("create", DOWN, 1);
  await undo();
  await found(() => gateway.entries().length === 0);
  await outlast({ gateway, advance }, 2);
  plant("a@example.com", { expiresAt: clock.now() + 600 * MINUTE });
  const before = calls("create");
  lift();
  await passUntil(advance, 1000, () => calls("create") > before);
  await settled();
  expect(gateway.entries()).toMatchObject([{ expiresAt }]);
});
