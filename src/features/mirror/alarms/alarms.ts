import { readInTime } from "../../../core/changes/ack-deadline.ts";
import type { Asker, Intake } from "../../../core/changes/submit/intake.ts";
import type { Clock } from "../../../core/clock.ts";
import { type Change, isFinished } from "../../../core/domain/change.ts";
import { DAY_MS } from "../../../core/domain/expiry.ts";
import { keyOf } from "../../../core/domain/value.ts";
import type { Store } from "../../../core/store/store.ts";
import { type Alarm, missingIn, sumOf } from "../state.ts";
import { MirrorTables } from "../store/tables.ts";
import { differencesOf, isTakenBack, restoreItems } from "./restore-items.ts";

const MOST_PAIRED_AT_ONCE = 2_000;
/** An alarm's Restore works for 30 days, and may then wait for approval. */
const MESSAGE_KEPT_MS = 45 * DAY_MS;

interface AlarmMessage {
  channel: string;
  ts: string;
}

/** The alarms about outside edits, and their Restore. */
export class Alarms {
  constructor(
    private readonly store: Store,
    private readonly intake: Intake,
    private readonly clock: Clock,
  ) {}

  async get(id: string, shown: number): Promise<Alarm | undefined> {
    const { alarms, sources } = this.store.of(MirrorTables);
    const missing = missingIn(await sources.all());
    const isGrowing = missing !== null && (await alarms.ofRemovalsSince(missing.since)) === id;
    const alarm = await alarms.get(id, shown);
    return alarm && { ...alarm, unchecked: isGrowing ? missing.count : 0 };
  }

  messageOf(id: string): Promise<AlarmMessage | undefined> {
    return this.store.scratch.get<AlarmMessage>(`alarm_message:${id}`, this.clock.now());
  }

  async saveMessage(id: string, { channel, ts }: AlarmMessage): Promise<void> {
    await this.store.scratch.put(`alarm_message:${id}`, { channel, ts }, this.clock.now() + MESSAGE_KEPT_MS);
  }

  /** The latest Restore that took some of the alarm's edits back. */
  async restoredBy({ restoreIds }: Alarm): Promise<Change | undefined> {
    const changes = await Promise.all(restoreIds.map((id) => this.store.changes.get(id)));
    return changes.toSorted((a, b) => (b?.finishedAt ?? 0) - (a?.finishedAt ?? 0))[0];
  }

  /** Once a Restore has ended, and not in sheer failure, marks the edits that it did take back and has the alarm redrawn. */
  async follow({ id, ask, status, retries }: Change): Promise<void> {
    if (ask.kind !== "restore" || !isFinished(status) || status === "failed") return;
    const { store } = this;
    const now = this.clock.now();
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
    await store.transaction(async ({ scratch, notices }) => {
      await scratch.put(followed, {}, now + MESSAGE_KEPT_MS);
      await notices.addOnce({ kind: "outside_edits", alarmId: ask.alarmId }, now);
    });
  }

  async restore(asker: Asker, alarmId: string): Promise<"recorded" | "too_old" | "nothing_left"> {
    const { store } = this;
    const lastEditId = await readInTime(store.of(MirrorTables).alarms.lastEditIdOf(alarmId));
    if (lastEditId === null) return "too_old";
    const ask = { kind: "restore", alarmId, asOf: { at: this.clock.now(), lastEditId } } as const;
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
    await this.intake.submitDerived({ ...asker, ask }, size, restoreItems(store, ask));
    return "recorded";
  }
}
