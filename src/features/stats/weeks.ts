import { type RawBuilder, sql } from "kysely";
import type { AuditEvent } from "../../core/domain/audit.ts";
import { isLive, type List, sameList } from "../../core/domain/entry.ts";
import { DAY_MS } from "../../core/domain/expiry.ts";
import { inPages } from "../../core/jobs/give-way.ts";
import { CHUNK } from "../../core/store/items.ts";
import type { Store } from "../../core/store/store.ts";
import { countRows } from "../../core/store/table.ts";
import { countInherited } from "../mirror/index.ts";

export const WEEKS = 8;
const WEEK_MS = 7 * DAY_MS;
/** 5 January 1970. */
const FIRST_MONDAY = 4 * DAY_MS;
/** Spelled as the index spells it, or SQLite would not use that. */
const IS_OF_ENTRY = sql`type in ('added', 'removed', 'added_outside', 'removed_outside')`;

export interface Week {
  startsAt: number;
  added: number;
  removed: number;
}

export function firstWeekAt(now: number): number {
  return now - ((now - FIRST_MONDAY) % WEEK_MS) - (WEEKS - 1) * WEEK_MS;
}

export async function weeksSince(store: Store, since: number, lists: readonly List[]): Promise<Week[]> {
  const weeks: Week[] = [];
  for (let week = 0; week < WEEKS; week += 1) weeks.push(await recordedIn(store, since + week * WEEK_MS, lists));
  const adjust = (at: number, kind: "added" | "removed", by: number): void => {
    const week = weeks[Math.floor((at - since) / WEEK_MS)];
    if (week) week[kind] += by;
  };

  // Solidgate cannot change an entry, so an edit, an extension and a put-back each remove one and add another.
  const replacements = new Map<number, number>();
  for await (const removals of eventsSince(store, since, sql`${IS_OF_ENTRY} and type = ${"removed"}`)) {
    const additions = await additionsBeside(store, removals);
    for (const removal of removals) {
      const old = removal.detail.entry;
      const successors = additions
        .filter(({ valueKey, changeId }) => valueKey === removal.valueKey && changeId === removal.changeId)
        .filter(({ detail }) => old && detail.entry && sameList(old.list, detail.entry.list));
      if (successors.length === 0) adjust(removal.at, "removed", 1);
      // What takes the place of an expired entry is new.
      if (old && isLive(old, removal.at)) for (const { seq, at } of successors) replacements.set(seq, at);
    }
  }
  for (const at of replacements.values()) adjust(at, "added", -1);
  for await (const withdrawals of eventsSince(store, since, sql`type = 'removal_withdrawn'`))
    for (const { detail } of withdrawals) if (detail.withdraws) adjust(detail.withdraws.at, "removed", -1);
  return weeks;
}

/** Every addition, and the removals made outside the bot. */
async function recordedIn(store: Store, startsAt: number, lists: readonly List[]): Promise<Week> {
  const endsAt = startsAt + WEEK_MS;
  const count = (source: RawBuilder<unknown>): Promise<number> => countRows(store.session, source);
  const countEvents = (type: AuditEvent["type"]): Promise<number> =>
    count(sql`audit_events where ${IS_OF_ENTRY} and type = ${type} and at >= ${startsAt} and at < ${endsAt}`);
  const own = await countEvents("added");
  // The entries that others made, other than those that `countInherited` counts.
  const outside = await count(sql`outside_additions where made_at >= ${startsAt} and made_at < ${endsAt}`);
  const inherited = lists.length > 0 ? await countInherited(store, lists, startsAt, endsAt) : 0;
  return { startsAt, added: own + outside + inherited, removed: await countEvents("removed_outside") };
}

/** In pages, oldest first. */
function eventsSince(store: Store, since: number, isWanted: RawBuilder<boolean>): AsyncGenerator<AuditEvent[]> {
  const events = store.session.db.selectFrom("auditTrail").selectAll().where(isWanted).orderBy("at").orderBy("seq");
  return inPages<AuditEvent>((last) => {
    const { at, seq } = last ?? { at: since, seq: 0 };
    return events.where(sql<boolean>`(at, seq) > (${at}, ${seq})`).limit(CHUNK).execute();
  });
}

/** What the changes that made these removals added for their values. */
function additionsBeside({ session }: Store, removals: AuditEvent[]): Promise<AuditEvent[]> {
  const keys = removals.map(({ valueKey }) => valueKey);
  const ofValues = session.db.selectFrom("auditTrail").selectAll().where("valueKey", "in", keys);
  const names = new Set(removals.map(({ changeId }) => `added ${changeId}`));
  // As an expression it has no index, so they are found by value and not among all of a long change's events.
  return ofValues.where(sql`type || ' ' || change_id`, "in", [...names]).execute();
}
