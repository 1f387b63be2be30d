// Orders of events in which an erasure and other work could wait for each other, and hold up a block for good.

import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { V1_LISTS } from "../../src/core/domain/entry.ts";
import { ErasedValues } from "../../src/core/lists/erased.ts";
import { MirrorEdits } from "../../src/features/mirror/store/edits.ts";
import { SearchedRows } from "../../src/features/privacy/rows.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { eventually, found, HOUR } from "../support/world.ts";
import { ALONE, erasures, withEndedBlock, ZOE } from "./support.ts";
import { done, erase, tracesOf } from "./traces.ts";

const MAX = "max@example.com";
const ended = (rig, count) => eventually(() => erasures(rig), { timeout: 25_000 }).toHaveLength(count);

/** Holds the next erasure just before its first pass, until `meanwhile` is done. */
function onceAnErasureHasBegun(meanwhile) {
  const { remember } = ErasedValues.prototype;
  const spy = vi.spyOn(ErasedValues.prototype, "remember").mockImplementationOnce(async function (...args) {
    await remember.apply(this, args);
    await meanwhile();
  });
  onTestFinished(() => spy.mockRestore());
}

/** As a sweep leaves it, before it is known whose removal it was. */
function noticeRemoval({ store, clock }, more) {
  const blank = { expiresAt: null, description: null, createdBy: null, createdAt: 0, deletedAt: null };
  const entry = { id: "77", list: V1_LISTS.block, field: "email", value: ZOE, ...blank, ...more };
  return store.of(MirrorEdits).notice([{ kind: "removed", entry }], clock.now() - HOUR);
}

describe.each(DATABASES)("on %s", (database) => {
  const replicas = database === "postgres" ? 2 : 1;

  test("an outside edit that was noticed before the mirror was switched off holds nothing up", async () => {
    const rig = await withEndedBlock({ database, replicas });
    await noticeRemoval(rig);
    await erase(rig, ZOE, null);
    expect(await tracesOf(rig, ZOE)).toEqual([]);
  });

  test("a Retry, the erasure ahead of it and an unjudged outside edit do not wait for each other", async () => {
    const rig = await startRig({ database, env: { ...ALONE, FRAUDLIST_SYNC_INTERVAL: "1s" } });
    const { gateway, operator } = rig;
    gateway.faultFor = ({ action }) => (action.startsWith("create") ? { kind: "status", status: 403 } : undefined);
    await done(rig, `/block ${ZOE}`);
    gateway.faultFor = null;
    onceAnErasureHasBegun(async () => {
      await operator.click(await rig.card("Failed"), "Retry");
      await found(async () => (await rig.events()).some(({ type }) => type === "retried"));
      await noticeRemoval(rig);
    });
    await rig.colleague.type(`/fraudlist erase ${ZOE}`);
    await found(() => rig.values("reject").includes(ZOE), undefined, 12_000);
    await ended(rig, 1);
  });

  test("a block that mentions the value, and is queued behind a change that waits for the erasure, is applied", async () => {
    const rig = await withEndedBlock({ database, replicas });
    onceAnErasureHasBegun(async () => {
      await rig.colleague.type(`/unblock ${ZOE}, ${MAX}`);
      await rig.colleague.type(`/block ${MAX} friend of ${ZOE}`);
    });
    await rig.operator.type(`/fraudlist erase ${ZOE}`);
    await found(() => rig.values("reject").includes(MAX), undefined, 12_000);
    expect(rig.gateway.entries().at(-1).description).toBe(`friend of ${ZOE}`);
    await ended(rig, 1);
  });

  test("an erasure ends although a Retry is first in line for another value, whose edit mentions it", async () => {
    const rig = await startRig({ database, env: { ...ALONE, FRAUDLIST_SYNC_INTERVAL: "1s" } });
    const { gateway, operator } = rig;
    await done(rig, `/block ${ZOE}, ${MAX}`);
    gateway.faultFor = ({ action }) => (action.startsWith("delete") ? { kind: "status", status: 403 } : undefined);
    await done(rig, `/unblock ${ZOE}, ${MAX}`);
    gateway.faultFor = null;
    gateway.deleteEntry(gateway.entries().find(({ value }) => value === ZOE).id);
    onceAnErasureHasBegun(async () => {
      await operator.click(await rig.card("Failed"), "Retry");
      await found(async () => (await rig.events()).some(({ type }) => type === "retried"));
      await noticeRemoval(rig, { value: MAX, description: `friend of ${ZOE}` });
    });
    await rig.colleague.type(`/fraudlist erase ${ZOE}`);
    await ended(rig, 1);
    await found(() => rig.values("reject").length === 0);
  });

  test("two erasures whose reasons name each other's value both end, and leave neither", async () => {
    const rig = await startRig({ database, replicas });
    const requests = [];
    for (const [value, other] of [
      [ZOE, MAX],
      [MAX, ZOE],
    ]) {
      await rig.operator.type(`/fraudlist erase ${value}`);
      requests.push(await found(() => rig.cards().find((each) => !requests.includes(each))));
      await rig.operator.click(requests.at(-1), "Add a reason");
      await rig.operator.seesModal("Reason");
      await rig.operator.submit({ Reason: `same person as ${other}` });
      await rig.card(`same person as ${other}`);
    }
    // Slow enough that each is in its commit, with its own row locked, when it comes to the other's.
    const { lock } = SearchedRows.prototype;
    const slow = vi.spyOn(SearchedRows.prototype, "lock").mockImplementation(async function (...row) {
      await sleep(300);
      return lock.apply(this, row);
    });
    onTestFinished(() => slow.mockRestore());
    await Promise.all(requests.map((request) => rig.approver.click(request, "Approve")));
    await ended(rig, 2);
    await rig.settled();
    expect([...(await tracesOf(rig, ZOE)), ...(await tracesOf(rig, MAX))]).toEqual([]);
  }, 60_000);

  test.each(["v1", "v2"])(
    "on %s, a block whose reply was lost meanwhile is known for the bot's own",
    async (versions) => {
      const rig = await withEndedBlock({ database, versions });
      const { gateway, colleague } = rig;
      onceAnErasureHasBegun(async () => {
        // v1 keeps whole seconds, so an entry from the erasure's own second would be read back without the value.
        await sleep(1_000);
        let isSent = false;
        gateway.faultFor = ({ action }) => {
          if (isSent) return { kind: "status", status: 503 };
          isSent = action.startsWith("create");
          return isSent ? { kind: "drop", afterWrite: true } : undefined;
        };
        await colleague.type(`/unblock ${ZOE}, bob@example.com`);
        await colleague.type(`/block ${MAX}, bob@example.com friend of ${ZOE}`);
        await found(() => isSent);
      });
      await rig.operator.type(`/fraudlist erase ${ZOE}`);
      await ended(rig, 1);
      gateway.faultFor = null;
      await rig.settled();
      const added = (await rig.events()).filter(({ type }) => type === "added");
      expect(added.map(({ detail }) => detail.entry.value).toSorted()).toEqual(["bob@example.com", "erased", MAX]);
    },
    60_000,
  );
});
