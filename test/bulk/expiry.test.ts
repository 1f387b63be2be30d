import { expect, test } from "vitest";
import { LAG_WINDOW_MS } from "../../src/core/domain/entry.ts";
import { startMirrored } from "../mirror/support.ts";
import { startRig } from "../support/bot.ts";
import { pass } from "../support/time.ts";
import { buttonsOf, DAY, found, HOUR, MINUTE, textOf } from "../support/world.ts";
import { ALONE, plantMany, previewExpiry, previewRemoval, termsOf } from "./support.ts";

const EVERY_TEN_SECONDS = { FRAUDLIST_SYNC_INTERVAL: "10s", FRAUDLIST_SWEEP_INTERVAL: "10s" };

/** Gives the most entries that were missing from the lists at any call. */
function watchGaps({ gateway }, faultFor = () => undefined) {
  const { length } = gateway.entries();
  let most = 0;
  const off = () => length - gateway.entries().length;
  gateway.faultFor = (call) => {
    most = Math.max(most, off());
    return faultFor(call, off());
  };
  return { most: () => most, off };
}

test.each([
  ["v1", "refuse", 105],
  ["v2", "refuse", 12],
  ["v1", "store", 12],
])(
  "on %s, where duplicates are %sd, %i entries get a new expiry and Revert gives the old one back",
  async (versions, duplicates, size) => {
    const switches = { v1Duplicates: duplicates, v2Duplicates: duplicates };
    const rig = await startMirrored({ versions, switches, stock: (world) => plantMany(world, size) });
    const { operator, approver, gateway, card } = rig;
    const before = gateway.entries();
    const gaps = watchGaps(rig);
    const preview = await previewExpiry(operator, "7 days");
    expect(textOf(preview)).toMatch(new RegExp(`for 7 days.*${size} to end sooner.*gap.*shortens a block`, "s"));
    await operator.click(preview, "Confirm");
    await approver.click(await card(`set the expiry of ${size} entries, to be listed for 7 days`), "Approve");
    const done = await card(`Edited ${size} entries`);
    expect(buttonsOf(done)).not.toContain("Undo");
    const inDays = ({ expiresAt }) => Math.round((expiresAt - rig.clock.now()) / DAY);
    expect(
      gateway
        .entries()
        .map((entry) => [entry.description, inDays(entry)])
        .sort(),
    ).toEqual(before.map(({ description }) => [description, 7]).sort());

    await operator.click(done, "Revert");
    if (size > 25) await approver.click(await card("asks to put back"), "Approve");
    await card(`Restored ${size} entries`);
    await rig.swept();
    expect(termsOf(gateway.entries())).toEqual(termsOf(before));
    expect(gaps.most()).toBeLessThanOrEqual(duplicates === "refuse" ? 10 : 0);
    expect(await rig.outside()).toEqual([]);
  },
);

test("with ten entries off in an outage, no more are taken, and Stop and a restart put each back", async () => {
  const rig = await startRig({ env: ALONE });
  const { operator, gateway, card } = rig;
  plantMany(rig, 30);
  let isDown = true;
  const gaps = watchGaps(rig, ({ action }, off) =>
    isDown && off > 0 && action === "create" ? { kind: "status", status: 503 } : undefined,
  );
  await operator.click(await previewExpiry(operator, "30 days"), "Confirm");
  const running = await rig.runningCard("Not on the list right now");
  await pass(20_000);
  await operator.click(running, "Stop");
  await rig.restart();
  await pass(5_000);
  expect(gaps.off()).toBe(10);
  isDown = false;
  expect(textOf(await card("Stopped"))).toContain("10 edited · 20 stopped");
  expect([gaps.most(), gaps.off(), new Set(gateway.entries().map(({ value }) => value)).size]).toEqual([10, 0, 30]);
});

test("entries that cannot be written back count as off, so the rest are not taken too; Retry goes on", async () => {
  const rig = await startRig({ env: ALONE });
  const { operator, gateway, card } = rig;
  plantMany(rig, 25);
  let isRefusing = true;
  const isListed = ({ field_value: value }) => gateway.entries({ value }).length > 0;
  const gaps = watchGaps(rig, ({ action, body }) =>
    isRefusing && action === "create" && !body.items.some(isListed)
      ? { kind: "error", code: "2.01", message: "Invalid data" }
      : undefined,
  );
  await operator.click(await previewExpiry(operator, "30 days"), "Confirm");
  const failed = await card("Failed");
  expect([gaps.most(), gaps.off()]).toEqual([10, 10]);
  isRefusing = false;
  await operator.click(failed, "Retry");
  await card("Edited 25 entries");
  expect([gaps.most(), gaps.off()]).toEqual([10, 0]);
});

test("an entry that has that expiry already is left out, and one that ran out since is put back by Revert", async () => {
  const rig = await startRig({ env: ALONE });
  const { operator, gateway, card } = rig;
  const before = plantMany(rig, 2);
  expect(textOf(await previewExpiry(operator, "Never"))).toContain("2 left out");
  await operator.click(await previewExpiry(operator, "1 hour"), "Confirm");
  const done = await card("Edited 2 entries");
  await rig.settled();
  rig.advance(HOUR + MINUTE);
  await found(() => textOf(done).includes("Expired"));
  await operator.click(done, "Revert");
  await card("Restored 2 entries");
  expect(termsOf(gateway.entries())).toEqual(termsOf(before));
});

test("Revert does not bring back a block that was lifted before its new expiry came", async () => {
  const rig = await startMirrored({ env: ALONE, stock: (world) => plantMany(world, 3) });
  const { operator, colleague, gateway, card, values } = rig;
  await operator.click(await previewExpiry(operator, "1 hour"), "Confirm");
  const done = { ...(await card("Edited 3 entries")) };
  await colleague.type("/unblock a0@example.com a good customer");
  await card("Unblocked");
  await rig.swept();
  gateway.deleteEntry(gateway.entries({ value: "a1@example.com" })[0].id);
  await rig.swept();
  rig.advance(HOUR + MINUTE);
  await operator.click(done, "Revert");
  expect(textOf(await card("Restored"))).toContain("2 left");
  expect(values("reject")).toEqual(["a2@example.com"]);
});

test("entries that were made alike on both versions' lists are two, and each keeps its place", async () => {
  const rig = await startRig({ versions: "both", env: ALONE });
  const { operator, gateway, lists, card } = rig;
  for (const list of ["reject", lists.blockedEmails]) plantMany(rig, 1, { list, createdAt: Date.UTC(2026, 0) });
  const preview = await previewExpiry(operator, "1 year");
  expect(textOf(preview)).toContain("of 2 entries");
  await operator.click(preview, "Confirm");
  // Until then the second could be the first, which v2 has yet to drop.
  await pass(2 * LAG_WINDOW_MS);
  await card("Edited 2 entries");
  expect(gateway.entries().filter(({ expiresAt }) => expiresAt !== null)).toHaveLength(2);
});

test.each([
  [true, "", 4],
  [true, 'list:"Blocked emails"', 4],
  [false, "", 8],
])("with shared storage %s and the filter '%s', each of %i entries changes once", async (sharedStorage, list, size) => {
  const stock = (world) => {
    for (const list of sharedStorage ? ["reject"] : ["reject", world.lists.blockedEmails])
      plantMany(world, 4, { list });
  };
  const rig = await startMirrored({
    versions: "both",
    switches: { sharedStorage },
    env: ALONE,
    stock,
    mirror: EVERY_TEN_SECONDS,
  });
  const { operator, gateway, card } = rig;
  const before = termsOf(gateway.entries());
  const revert = async (done) => {
    expect(textOf(done)).not.toContain("added since");
    await pass(LAG_WINDOW_MS);
    await operator.click(done, "Revert");
    await pass(2 * LAG_WINDOW_MS);
    await rig.swept();
    expect(termsOf(gateway.entries())).toEqual(before);
  };
  await operator.click(await previewExpiry(operator, "7 days", `${list} contains:example`), "Confirm");
  await pass(2 * LAG_WINDOW_MS);
  await revert(await card(`Edited ${size} entries`));

  const { length } = rig.writes();
  await operator.click(await previewRemoval(operator, `${list} contains:example`), "Confirm");
  const removed = await card(`Removed ${size} entries`);
  expect([rig.writes().length - length, gateway.entries()]).toEqual([size, []]);
  await revert(removed);
  expect(await rig.outside()).toEqual([]);
});

test("a short expiry that comes while its Revert waits for approval is reverted all the same", async () => {
  const rig = await startRig({ env: { FRAUDLIST_BULK_THRESHOLD: "2" } });
  const { operator, colleague, approver, gateway, card } = rig;
  const [lifted, lengthened, plain] = plantMany(rig, 3);
  await operator.click(await previewExpiry(operator, "1 hour"), "Confirm");
  await approver.click(await card("Approval needed"), "Approve");
  await operator.click(await card("Edited 3 entries"), "Revert");
  const request = await card("asks to put back");
  await colleague.type(`/unblock ${lifted.value}`);
  await approver.click(await card("asks to unblock"), "Approve");
  await rig.settled();
  const [{ id }] = gateway.entries({ value: lengthened.value });
  const edited = gateway.editEntry(id, { expiresAt: rig.clock.now() + DAY });
  rig.advance(2 * HOUR);
  await approver.click(request, "Approve");
  expect(textOf(await card("Restored 1 of 3"))).toContain("2 left");
  expect(termsOf(gateway.entries())).toEqual(termsOf([edited, plain]));
});
