// Where the gateway refuses duplicates, an entry is deleted before its replacement is written. It must not stay deleted.
import { expect, test } from "vitest";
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

test.each([
  ["comes back", 1],
  ["stays down", 0],
])(
  "an Undo whose author loses their rights while it puts the block back ends when the gateway %s",
  async (_, entries) => {
    const { gateway, store, calls, undo, fail, advance, settled, restart, events } = await extended();
    // The first create is refused as a duplicate, the second for good, and the third is the one that puts back.
    const before = calls("create");
    gateway.fail({ action: "create", fault: REFUSED, when: () => calls("create") === before + 2 });
    const lift = fail("create", DOWN, 2);
    await undo();
    await found(() => calls("create") > before + 2);
    await restart({ FRAUDLIST_OPERATORS: "U0COLLEAGUE" });
    advance(30 * MINUTE);
    if (entries > 0) lift();
    await settled();
    expect(gateway.entries()).toHaveLength(entries);
    expect((await events()).filter(({ type }) => type === "failed")).toHaveLength(1);
    expect((await store.turns.inUse(["email:a@example.com"])).length).toBe(0);
  },
);
