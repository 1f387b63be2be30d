import { readInTime } from "../../../core/changes/ack-deadline.ts";
import type { Subscriber } from "../../../core/changes/events.ts";
import type { Asker, Intake } from "../../../core/changes/submit/intake.ts";
import type { Clock } from "../../../core/clock.ts";
import { type Change, isFinished } from "../../../core/domain/change.ts";
import { DAY_MS } from "../../../core/domain/expiry.ts";
import { keyOf } from "../../../core/domain/value.ts";
import type { Store } from "../../../core/store/store.ts";
import type { NoticeHandlers } from "../../../slack/announcer/index.ts";
import { MessageKeeper, unlessRefused } from "../../../slack/announcer/poster.ts";
import type { Posted } from "../../../slack/api/messenger.ts";
import type { Needs } from "../../../slack/services.ts";
import { NoticeTable } from "../../../slack/store/notices.ts";
import { type Alarm, missingIn, sumOf } from "../state.ts";
import { MirrorTables } from "../store/tables.ts";
import { queueAlarm } from "../sync/redraw.ts";
import { differencesOf, isTakenBack, restoreItems } from "./restore-items.ts";
import { alarmView, EDITS_IN_AN_ALARM } from "./view.ts";

const MOST_PAIRED_AT_ONCE = 2_000;
/** An alarm's Restore works for 30 days, and may then wait for approval. */
const MESSAGE_KEPT_MS = 45 * DAY_MS;

declare module "../../../slack/store/notices.ts" {
  interface FeatureNotices {
    outside_edits: { alarmId: string };
    restore_ended: { restoreId: string };
  }
}

/** Working out what a Restore took back can take long, so it is only queued here. Sheer failure took nothing back. */
export const queueEndOfRestore: Subscriber = async ({ kind, change: { id, ask, status }, at }, tx) => {
  if (kind === "finished" && ask.kind === "restore" && status !== "failed")
    await tx.of(NoticeTable).addTo(`${id}:restore_ended`, { kind: "restore_ended", restoreId: id }, at);
};

export function alarmNotices({
  alarms,
  store,
  clock,
  settings,
  workspace,
}: Needs<"alarms" | "store" | "clock" | "settings" | "workspace">): NoticeHandlers {
  return {
    restore_ended: ({ restoreId }) => alarms.markRestored(restoreId),
    async outside_edits({ alarmId }, poster) {
      const alarm = await alarms.get(alarmId, EDITS_IN_AN_ALARM);
      if (alarm === undefined) return;
      const key = `alarm_message:${alarmId}`;
      const [posted, change] = await Promise.all([
        store.scratch.get<Posted>(key, clock.now()),
        alarms.restoredBy(alarm),
      ]);
      const view = alarmView(alarm, change && { actor: change.actor, url: await workspace.linkTo(change.message) });
      const keeper = new MessageKeeper(poster, {
        urgency: "request",
        view: () => view,
        // Without the digest, which would confirm a guess at a value after its erasure.
        save: async ({ channel, ts }) =>
          void (await store.scratch.put(key, { channel, ts }, clock.now() + MESSAGE_KEPT_MS)),
      });
      // The history has it all, so an alarm that cannot be edited is not posted again.
      if (posted) await unlessRefused(keeper.redraw({ ...posted, thread: posted.ts, digest: "" }));
      else if (sumOf(alarm.made) > 0) await keeper.post(settings.FRAUDLIST_CHANNEL);
    },
  };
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

  /** The latest Restore that took some of the alarm's edits back. */
  async restoredBy({ restoreIds }: Alarm): Promise<Change | undefined> {
    const changes = await Promise.all(restoreIds.map((id) => this.store.changes.get(id)));
    return changes.toSorted((a, b) => (b?.finishedAt ?? 0) - (a?.finishedAt ?? 0))[0];
  }

  /** Marks the edits that a Restore did take back, and has the alarm redrawn. */
  async markRestored(id: string): Promise<void> {
    const { store } = this;
    const change = await store.changes.get(id);
    // After a Retry, its next end says it all.
    if (change?.ask.kind !== "restore" || !isFinished(change.status)) return;
    const { ask, retries } = change;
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
    await store.transaction(async (tables) => {
      await tables.scratch.put(followed, {}, now + MESSAGE_KEPT_MS);
      await queueAlarm(tables, ask.alarmId, now);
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
