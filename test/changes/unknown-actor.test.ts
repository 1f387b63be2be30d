import { expect, test } from "vitest";
import { Intake } from "../../src/core/changes/submit/intake.ts";
import { createLog } from "../../src/core/log.ts";
import { withEndedBlock, ZOE } from "../privacy/support.ts";

test.each([
  { kind: "add", destination: { role: "block" }, expiry: { kind: "never" }, description: null },
  { kind: "erase" },
])("a stored change to $kind whose actor is of no known kind is refused, and writes nothing", async (ask) => {
  // Nothing needs approval here, and the id is an operator's, so only the actor's kind can stop it.
  const { store, clock, operator, writes, settled, events, message } = await withEndedBlock();
  const [writesBefore, eventsBefore] = [writes(), await events()];

  const { id } = await new Intake(store, clock, createLog("silent")).submit({
    deliveryKey: "from a later release",
    actor: { kind: "workflow", id: operator.id, email: "workflow@staff.example" },
    origin: null,
    ask,
    items: [{ value: { field: "email", value: ZOE }, plan: null }],
  });
  await settled();

  expect(await store.changes.get(id)).toMatchObject({
    status: "refused",
    refusal: { kind: "access", denial: "unknown_actor" },
  });
  expect(writes()).toEqual(writesBefore);
  expect(await store.erasedValues.after(0)).toEqual([]);
  expect(await events()).toEqual([...eventsBefore, expect.objectContaining({ type: "refused", changeId: null })]);
  await message("cannot tell who asked");
});
