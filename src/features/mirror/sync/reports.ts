import type { AuditEvent, NewEvent } from "../../../core/domain/audit.ts";
import { areTwins, type Entry, isOneEntry, isSameOrTwin, LAG_WINDOW_MS, refOf } from "../../../core/domain/entry.ts";
import { keyOf } from "../../../core/domain/value.ts";
import type { Tables } from "../../../core/store/store.ts";
import { hasSameEffect, type NoticedEdit } from "../state.ts";
import { MirrorTables } from "../store/tables.ts";
import { queueAlarm, redrawOutdated } from "./redraw.ts";

/** The word, given or about to be, that an entry was removed outside the bot. */
export interface Removal {
  /** Whether a read that was sent at this time, and shows the entry, may only be behind. */
  mayBeLagging(askedAt: number): boolean;
  /** Takes the word back, and gives the entry as it was last known. */
  withdraw(): Entry;
}

interface Told {
  entry: Entry;
  source: AuditEvent;
}

/** What has been said, or is about to be, of some values' entries. It lasts for one transaction. */
export class Reports {
  private readonly dismissed: number[] = [];
  private readonly withdrawn: AuditEvent[] = [];

  private constructor(
    private readonly tables: Tables,
    private readonly history: Told[],
    private readonly waiting: NoticedEdit[],
  ) {}

  /** `ofErased` are those of the entries whose value has been erased since they were made, as when Solidgate hid them. */
  static async of(tables: Tables, entries: readonly Entry[], ofErased: readonly Entry[] = []): Promise<Reports> {
    const { edits } = tables.of(MirrorTables);
    const keys = entries.map(keyOf);
    for (const { id } of ofErased) keys.push(...(await edits.erasedKeysOf(id)));
    const named = (told: Entry): Entry => {
      const seen = told.erasedAs === undefined ? undefined : ofErased.find(({ id }) => id === told.id);
      return seen ? { ...seen, list: told.list, expiresAt: told.expiresAt } : told;
    };
    const history = (await tables.audit.standing(keys)).flatMap((source) =>
      source.detail.entry ? { entry: named(source.detail.entry), source } : [],
    );
    const waiting = (await edits.noticedOf(keys)).map((edit) => ({ ...edit, entry: named(edit.entry) }));
    return new Reports(tables, history, waiting);
  }

  /** For an entry that the mirror does not hold. Solidgate can leave entries out of its answers for a while. */
  removalOf(entry: Entry): Removal | undefined {
    const lags = (at: number, askedAt: number): boolean => entry.list.version === "v2" && askedAt < at + LAG_WINDOW_MS;
    const asSeen = (last: Entry): Entry => (refOf(last) === refOf(entry) ? last : { ...last, list: entry.list });
    const edit = this.waiting.find((each) => each.kind === "removed" && refOf(each.entry) === refOf(entry));
    if (edit) {
      // Nobody has been told. If the read is only behind, the next sweep finds the removal again.
      const withdraw = (): Entry => {
        this.dismissed.push(edit.id);
        return edit.entry;
      };
      return { mayBeLagging: () => false, withdraw };
    }
    const event = this.eventsOf("removed_outside").findLast((each) => isOneEntry(each.entry, entry));
    if (event === undefined) return undefined;
    const withdraw = (): Entry => {
      if (!this.withdrawn.includes(event.source)) this.withdrawn.push(event.source);
      return asSeen(event.entry);
    };
    return { mayBeLagging: (askedAt) => lags(event.source.at, askedAt), withdraw };
  }

  /** The entry as the history last has it, unless as removed. The mirror lets an expired one go, and the Hub can revive it. */
  lastWordOn(entry: Entry): Entry | undefined {
    const last = this.history.findLast((each) => refOf(each.entry) === refOf(entry));
    return last?.source.type === "removed" || last?.source.type === "removed_outside" ? undefined : last?.entry;
  }

  hasAdditionOf(entry: Entry): boolean {
    const told = this.eventsOf("added_outside").some((each) => isSameOrTwin(each.entry, entry));
    return told || this.isAboutToTellOf(entry);
  }

  isAboutToTellOf(entry: Entry): boolean {
    return this.waiting.some((each) => each.kind === "added" && refOf(each.entry) === refOf(entry));
  }

  hasLostTwinOf(entry: Entry): boolean {
    const lost = [...this.eventsOf("removed_outside"), ...this.waiting.filter(({ kind }) => kind === "removed")];
    return lost.some((each) => areTwins(each.entry, entry));
  }

  /** Whether this is how the entry was before an edit that has been noticed since it was read. */
  isOutdated(entry: Entry, askedAt: number): boolean {
    const readAt = askedAt - (entry.list.version === "v2" ? LAG_WINDOW_MS : 0);
    const earlier = [
      ...this.eventsOf("edited_outside").flatMap(({ source }) => (source.at >= readAt && source.detail.before) || []),
      ...this.waiting.flatMap(({ was, noticedAt }) => (noticedAt >= readAt && was) || []),
    ];
    return earlier.some((was) => isOneEntry(was, entry) && hasSameEffect({ ...was, list: entry.list }, entry));
  }

  get hasWithdrawals(): boolean {
    return this.withdrawn.length > 0;
  }

  /** Stores the withdrawals, and has their alarms redrawn. */
  async save(now: number): Promise<void> {
    const { audit } = this.tables;
    const mirror = this.tables.of(MirrorTables);
    await mirror.edits.dismiss(this.dismissed);
    const withdrawals = this.withdrawn.map((event) => withdrawalOf(event, now));
    await audit.append(withdrawals);
    await redrawOutdated(this.tables, withdrawals, now);
    const entries = this.withdrawn.flatMap(({ detail }) => detail.entry ?? []);
    for (const alarmId of await mirror.edits.withdraw(entries)) await queueAlarm(this.tables, alarmId, now);
  }

  private eventsOf(type: AuditEvent["type"]): Told[] {
    return this.history.filter(({ source }) => source.type === type);
  }
}

function withdrawalOf({ seq, at, valueKey, detail }: AuditEvent, now: number): NewEvent {
  const about = { ...detail, withdraws: { seq, at } };
  return { at: now, type: "removal_withdrawn", actorId: null, changeId: null, valueKey, detail: about };
}
