import { readInTime } from "../../../core/changes/ack-deadline.ts";
import type { Asker } from "../../../core/changes/submit/intake.ts";
import type { Core } from "../../../core/core.ts";
import { type Change, isFinished } from "../../../core/domain/change.ts";
import { DAY_MS } from "../../../core/domain/expiry.ts";
import { keyOf } from "../../../core/domain/value.ts";
import { type Alarm, missingIn, sumOf } from "../state.ts";
import { MirrorTables } from "../store/tables.ts";
import { queueAlarm } from "../sync/redraw.ts";
import { differencesOf, isTakenBack, restoreItems } from "./restore-items.ts";

const MOST_PAIRED_AT_ONCE = 2_000;
/** An alarm's Restore works for 30 days, and may then wait for approval. */
export const MESSAGE_KEPT_MS = 45 * DAY_MS;

declare module "../../../slack/store/notices.ts" {
  interface FeatureNotices {
    outside_edits: { alarmId: string };
    restore_ended: { restoreId: string };
  }
}

/** The alarms about outside edits, and their Restore. */
export class Alarms {
  constructor(private readonly core: Core) {}

  async get(id: string, shown: number): Promise<Alarm | undefined> {
    const { alarms, sources } = this.core.store.of(MirrorTables);
    const missing = missingIn(await sources.all());
    const isGrowing = missing !== null && (await alarms.ofRemovalsSince(missing.since)) === id;
    const alarm = await alarms.get(id, shown);
    return alarm && { ...alarm, unchecked: isGrowing ? missing.count : 0 };
  }

  /** The latest Restore that took some of the alarm's edits back. */
  async restoredBy({ restoreIds }: Alarm): Promise<Change | undefined> {
    const changes = await Promise.all(restoreIds.map((id) => this.core.store.changes.get(id)));
    return changes.toSorted((a, b) => (b?.finishedAt ?? 0) - (a?.finishedAt ?? 0))[0];
  }

  /** Marks the edits that a Restore did take back, and has the alarm redrawn. */
  async markRestored(id: string): Promise<void> {
    const { store } = this.core;
    const change = await store.changes.get(id);
    // After a Retry, its next end says it all.
    if (change?.ask.kind !== "restore" || !isFinished(change.status)) return;
    const { ask, retries } = change;
    const now = this.core.clock.now();
    // Only once, or what others do to the lists later would be put down to this Restore.
    const followed = `restore_followed:${id}:${retries}`;
    if (await store.scratch.get(followed, now)) return;

    const lists = await store.of(MirrorTables).sources.lists();
    for await (const differences of differencesOf(store, ask)) {
      const entries = differences.flatMap(({ before, after }) => [before ?? [], after ?? []].flat());
      const items = await store.of(MirrorTables).alarms.itemsOf(id, entries.map(keyOf));
      const mirrored = (await store.of(MirrorTables).entries.ofValues(entries, lists)).filter(
        ({ checkAt }) => checkAt === null,
      );
      const undone = differences.filter((each) => isTakenBack(each, items, mirrored, now));
      await store.of(MirrorTables).alarms.markRestored(
        undone.flatMap(({ edits }) => edits.map((edit) => edit.id)),
        id,
      );
    }
    await store.transaction(async (tables) => {
      await tables.scratch.put(followed, {}, now + MESSAGE_KEPT_MS);
      await queueAlarm(tables, ask.alarmId, now);
    });
  }

  async restore(asker: Asker, alarmId: string): Promise<"recorded" | "too_old" | "nothing_left"> {
    const { store } = this.core;
    const lastEditId = await readInTime(store.of(MirrorTables).alarms.lastEditIdOf(alarmId));
    if (lastEditId === null) return "too_old";
    const ask = { kind: "restore", alarmId, asOf: { at: this.core.clock.now(), lastEditId } } as const;
    const countItems = async (): Promise<number> => {
      const alarm = await store.of(MirrorTables).alarms.get(alarmId, 1);
      // Pairing so many would outlast the ack. The worker does that, and may find fewer items.
      if (alarm && sumOf(alarm.toRestore) > MOST_PAIRED_AT_ONCE) return sumOf(alarm.toRestore);
      let size = 0;
      for await (const items of restoreItems(store, ask)) size += items.length;
      return size;
    };
    const size = await readInTime(countItems());
    if (size === 0) return "nothing_left";
    await this.core.intake.submitDerived({ ...asker, ask }, size, restoreItems(store, ask));
    return "recorded";
  }
}
