import type { Clock } from "../clock.ts";
import { type Change, type ChangeSummary, isLong, MAX_VALUES, SAMPLE_OF_A_LONG_CHANGE } from "../domain/change.ts";
import { isLive, isSameOrTwin, refOf } from "../domain/entry.ts";
import { type ChangeWithHistory, traceEntry } from "../domain/entry-history.ts";
import { isErasure } from "../domain/erasure.ts";
import { entryOf, type Item, type Totals } from "../domain/item.ts";
import { keyOf } from "../domain/value.ts";
import type { RequestQuery } from "../store/changes.ts";
import type { ItemQuery } from "../store/items.ts";
import type { Tables } from "../store/store.ts";

export interface Backlog {
  unfinished: number;
  /** When the oldest unfinished change began to wait. */
  since: number | null;
  pending: number;
}

/** Where changes stand. */
export class ChangeReader {
  constructor(
    private readonly tables: Tables,
    private readonly clock: Clock,
  ) {}

  get(id: string): Promise<Change | undefined> {
    return this.tables.changes.get(id);
  }

  /** Oldest first. */
  openRequests(query: RequestQuery): Promise<Change[]> {
    return this.tables.changes.openRequests(this.clock.now(), query);
  }

  latestBy(actorId: string, limit: number): Promise<Change[]> {
    return this.tables.changes.latestBy(actorId, limit);
  }

  itemPages(id: string, query: ItemQuery): AsyncIterable<Item[]> {
    return this.tables.items.pages(id, query);
  }

  async summarise(change: Change): Promise<ChangeSummary> {
    // An erasure shows its value only to those who decide on it.
    if (isErasure(change) && change.status !== "pending") return { change, items: [], totals: { open: change.size } };
    const limit = isLong(change) ? SAMPLE_OF_A_LONG_CHANGE : MAX_VALUES;
    const stored = await this.tables.items.page(change.id, { limit });
    const items = change.status === "pending" ? await this.withStandingNow(change, stored) : stored;
    if (isLong(change)) return { change, items, totals: await this.tables.items.totals(change.id) };
    // Counted from the items just read, so that the two cannot disagree.
    const totals: Totals = {};
    for (const { outcome } of items) totals[outcome?.kind ?? "open"] = (totals[outcome?.kind ?? "open"] ?? 0) + 1;
    return { change, items, totals };
  }

  async withHistory(summary: ChangeSummary): Promise<ChangeWithHistory> {
    const { change, items } = summary;
    const { ownEntries } = this.tables;
    const listed = items.flatMap(({ position, outcome }) => {
      const original = entryOf(outcome);
      return original ? [{ position, original }] : [];
    });
    const keys = listed.map(({ original }) => keyOf(original));
    const records = await ownEntries.ofValues(keys);
    const now = this.clock.now();
    const history = (await this.tables.audit.standing(keys)).filter(({ at }) => at >= change.createdAt);
    const traced = listed.flatMap((each) => {
      const trace = traceEntry(each.original, records, now, history);
      return trace ? [{ ...each, ...trace }] : [];
    });
    const later = await Promise.all([...new Set(traced.flatMap(({ byId }) => byId ?? []))].map((id) => this.get(id)));
    const histories = traced.map(({ byId, ...history }) => ({
      ...history,
      by: later.find((by) => by?.id === byId) ?? null,
    }));
    const mayHaveLost = histories.length > 0 || isLong(change);
    const removedOutside = records.filter(
      ({ ref, addedBy, removedAt }) =>
        addedBy === change.id &&
        removedAt === null &&
        histories.some(({ original, entry, isOutside }) => isOutside && !entry && refOf(original) === ref),
    );
    const removed = mayHaveLost ? await ownEntries.countRemoved(change.id) : 0;
    return { ...summary, histories, removedSince: removed + removedOutside.length };
  }

  /** Whether it waits for an earlier change to one of its values. */
  async isQueued({ id, status }: Change): Promise<boolean> {
    return status === "approved" && (await this.tables.turns.waiting(id)).size > 0;
  }

  async backlog(): Promise<Backlog> {
    const { changes } = this.tables;
    const [unfinished, pending] = await Promise.all([
      changes.backlog(["received", "approved"]),
      changes.backlog(["pending"]),
    ]);
    return { unfinished: unfinished.count, since: unfinished.since, pending: pending.count };
  }

  /** What the lists said when approval was asked for, with what has been written since, by the bot or outside it. */
  private async withStandingNow({ createdAt }: Change, items: Item[]): Promise<Item[]> {
    const keys = items.map(({ value }) => keyOf(value));
    const since = (await this.tables.audit.standing(keys)).filter(({ at }) => at >= createdAt);
    return items.map((item) => {
      if (item.standing === null) return item;
      let { entries } = item.standing;
      for (const { type, valueKey, detail } of since) {
        const { entry, before = entry } = detail;
        if (!entry || !before || valueKey !== keyOf(item.value)) continue;
        // The history tells of an entry through one version only, though both may have shown it.
        entries = entries.filter((each) => !isSameOrTwin(each, before));
        if (type !== "removed" && type !== "removed_outside") entries.push(entry);
      }
      const live = entries.filter((entry) => keyOf(entry) === keyOf(item.value) && isLive(entry, this.clock.now()));
      return { ...item, standing: { ...item.standing, entries: live } };
    });
  }
}
