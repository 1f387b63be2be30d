// Tells the bot's own writes from everyone else's. `created_by` can be forged, so only the bot's own records count.
import type { AuditEvent, NewEvent } from "../domain/audit.ts";
import { type Entry, isLive, refOf } from "../domain/entry.ts";
import { NEVER } from "../domain/expiry.ts";
import type { Plan } from "../domain/item.ts";
import type { Edit, NoticedEdit } from "../domain/mirror.ts";
import { type ApprovalReason, type Policy, reasonsForApproval } from "../domain/policy.ts";
import { areTwins, isSameTime, LAG_WINDOW_MS } from "../domain/twins.ts";
import { keyOf } from "../domain/value.ts";
import { newId } from "../ids.ts";
import type { Tables } from "../store/store.ts";
import { giveWay, ROWS_AT_ONCE, type Shift } from "./context.ts";

/** `known` is the bot's own work, or an edit that is in the history already. `twin` is there through the other version. */
type Judgement = "known" | "twin" | "outside";

/** Puts the outside edits of these kinds into the history, and raises one alarm for all that would have needed approval. */
export async function judgeEdits(shift: Shift, kinds: readonly Edit["kind"][]): Promise<void> {
  const { store, policy, clock } = shift;
  for (let after = 0; ; await giveWay()) {
    const edits = await store.mirror.edits.noticed(after, ROWS_AT_ONCE);
    const last = edits.at(-1);
    if (last === undefined) break;
    after = last.id;
    // Asked before the records are read: a change records its write before it lets go of the value.
    const busy = await store.mirror.edits.beingWritten(edits.map(({ entry }) => keyOf(entry)));
    const ready = edits.filter(({ kind, entry }) => kinds.includes(kind) && !busy.has(keyOf(entry)));
    if (ready.length > 0) await shift.commit((tables) => record(shift, tables, ready));
  }

  const totals = await store.mirror.edits.countOutside();
  if (totals.length === 0) return;
  const isBulk = (size: number): boolean => reasonsForApproval(policy, { size, items: [] }).length > 0;
  const bulk = totals.filter(({ count }) => isBulk(count)).map(({ kind }) => kind);
  const alarmId = newId("alarm");
  await shift.commit(async ({ mirror, notices }) => {
    if (await mirror.edits.gather(alarmId, bulk)) await notices.add([{ kind: "outside_edits", alarmId }], clock.now());
  });
}

async function record({ policy, clock }: Shift, { mirror, audit }: Tables, edits: NoticedEdit[]): Promise<void> {
  const now = clock.now();
  const history: NewEvent[] = await audit.ofEntries(edits.map(({ entry }) => keyOf(entry)));
  const unanswered = await mirror.unanswered.explained(edits);
  const events: NewEvent[] = [];
  const ids: Record<"known" | "twin", number[]> = { known: [], twin: [] };
  const byReasons = new Map<string, { reasons: ApprovalReason[]; ids: number[] }>();
  // Of two twins, the one that is told of is the one whose list has a known effect.
  const rank = ({ entry: { list } }: Edit): number => (list.version === "v1" ? 0 : list.role === null ? 2 : 1);
  for (const edit of edits.toSorted((a, b) => rank(a) - rank(b))) {
    const judgement = unanswered.includes(edit) ? "known" : judge(edit, [...history, ...events]);
    if (judgement !== "outside") {
      ids[judgement].push(edit.id);
      continue;
    }
    events.push(eventOf(edit));
    const reasons = isLive(edit.entry, now) ? reasonsFor(policy, edit) : [];
    const group = byReasons.get(reasons.join()) ?? { reasons, ids: [] };
    group.ids.push(edit.id);
    byReasons.set(reasons.join(), group);
  }
  await audit.append(events);
  await mirror.edits.dismiss(ids.known);
  await mirror.edits.markOutside(ids.twin, { isTwin: 1, reasons: null });
  for (const { reasons, ids } of byReasons.values())
    await mirror.edits.markOutside(ids, { isTwin: 0, reasons: reasons.length > 0 ? reasons : null });

  // On PostgreSQL, a page can be stored in the very moment in which the bot's removal of one of its entries is.
  const removed = history.flatMap(({ type, detail }) =>
    type === "removed" && detail.entry ? refOf(detail.entry) : [],
  );
  await mirror.entries.remove(edits.map(({ entry }) => entry).filter((entry) => removed.includes(refOf(entry))));
}

function judge({ kind, entry, noticedAt }: NoticedEdit, history: readonly NewEvent[]): Judgement {
  const isSame = (other: Entry): boolean =>
    refOf(other) === refOf(entry) &&
    other.list.id === entry.list.id &&
    other.value === entry.value &&
    isSameTime(other.expiresAt, entry.expiresAt);
  const has = (types: AuditEvent["type"][], test: (other: Entry, at: number) => boolean): boolean =>
    history.some(({ type, at, detail }) => types.includes(type) && detail.entry && test(detail.entry, at));

  if (kind === "removed") {
    // A look-alike that outlived the removal of its twin was an entry of its own.
    const wentTogether = (other: Entry, at: number): boolean =>
      areTwins(other, entry) && at > noticedAt - LAG_WINDOW_MS;
    return has(["removed", "removed_outside"], (other, at) => isSame(other) || wentTogether(other, at))
      ? "known"
      : "outside";
  }
  if (has(["added"], (other) => isSame(other) || areTwins(other, entry))) return "known";
  // A read that is behind can show an entry again after it has gone.
  const hadGone = (other: Entry, at: number): boolean => isSame(other) && at < noticedAt;
  if (has(["added_outside"], isSame) || has(["removed", "removed_outside"], hadGone)) return "known";
  return has(["added_outside"], (other) => areTwins(other, entry)) ? "twin" : "outside";
}

function reasonsFor(policy: Policy, { kind, entry }: Edit): ApprovalReason[] {
  const plan: Plan =
    kind === "added"
      ? { kind: "add", list: entry.list, named: true, expiry: NEVER, description: null }
      : { kind: "remove", entries: [entry], restore: null };
  return reasonsForApproval(policy, { size: 1, items: [{ value: entry, plan }] });
}

function eventOf({ kind, entry, noticedAt }: NoticedEdit): NewEvent {
  const detail = { values: [{ field: entry.field, value: entry.value }], entry };
  return { at: noticedAt, type: `${kind}_outside`, actorId: null, changeId: null, valueKey: keyOf(entry), detail };
}
