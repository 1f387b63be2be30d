// Format 1 kept an item's progress as loose fields. The shapes are spelled out here, so that this migration does the
// same whatever the types in `domain/` become.
import { type Kysely, sql } from "kysely";

interface Entry {
  id: string;
  list: { version: string };
  expiresAt: number | null;
}

interface OldProgress {
  sent: { entry: Entry; restoring: boolean; key: string | null; inDoubt: boolean; resendAt: number } | null;
  resent: boolean;
  before: string[];
  batchLimit: number;
  refusedAsDuplicate: boolean;
  duplicateRefusals: number;
  created: Entry | null;
  toDelete: Entry[];
  deleteFirst: boolean;
  deleting: boolean;
  deleted: Entry[];
  alreadyGone: Entry[];
  abandoned: object | null;
  restored: Entry | null;
  warnings: object;
}

type Plan = { kind: "add" } | { kind: "remove"; entries: Entry[]; restore: Entry | null };

interface Row {
  change_id: string;
  position: number;
  plan: string;
  progress: string | null;
  outcome: string | null;
  retries: number;
}

const KEY_LIFETIME_MS = 15 * 60_000;
const ROWS_AT_ONCE = 500;

export async function convertProgress(db: Kysely<unknown>): Promise<void> {
  for (let after: Pick<Row, "change_id" | "position"> | undefined = { change_id: "", position: 0 }; after; ) {
    const { rows }: { rows: Row[] } = await sql<Row>`
      select change_id, position, plan, progress, outcome, (select retries from changes where id = change_id) as retries
      from items
      where (change_id, position) > (${after.change_id}, ${after.position}) and (progress is not null or result = 'failed')
      order by change_id, position limit ${ROWS_AT_ONCE}
    `.execute(db);
    for (const row of rows) await convertRow(db, row);
    after = rows.at(-1);
  }
}

async function convertRow(db: Kysely<unknown>, row: Row): Promise<void> {
  const plan: Plan = JSON.parse(row.plan);
  const old: OldProgress | null = JSON.parse(row.progress ?? "null");
  const outcome: { restored: Entry | null } | null = JSON.parse(row.outcome ?? "null");
  const progress = old && JSON.stringify(phaseOf(old, plan, outcome !== null || row.retries > 0));
  const removal = plan.kind === "remove" && old && !old.deleteFirst ? old : null;
  const failed =
    outcome &&
    JSON.stringify({
      ...outcome,
      removed: removal?.deleted ?? [],
      restored: outcome.restored ?? removal?.created ?? null,
    });
  await sql`
    update items set progress = ${progress}, outcome = ${failed}
    where change_id = ${row.change_id} and position = ${row.position}
  `.execute(db);
}

function phaseOf(old: OldProgress, plan: Plan, hasEnded: boolean): object {
  const { deleted, alreadyGone, toDelete, deleting: isInDoubt, warnings } = old;
  const sent = sentOf(old, plan, hasEnded);
  const entry = old.created ?? old.restored;
  if (entry) {
    const putBackAfter = old.restored && (old.abandoned ?? { kind: "outcome_unknown" });
    const older = [...deleted, ...toDelete].filter((each) => old.before.includes(refOf(each)));
    const [replaced = null] = older.toSorted((a, b) => endOf(b) - endOf(a));
    const written = { entry, replaced, putBackAfter, warnings, isPresumed: false };
    return sent
      ? { phase: "confirming", deleted, alreadyGone, written, sent }
      : { phase: "deleting", deleted, alreadyGone, written, toDelete, isInDoubt };
  }
  const hasBegunDeleting = isInDoubt || deleted.length + alreadyGone.length > 0;
  if (plan.kind === "remove" && (plan.restore === null || (hasBegunDeleting && !old.deleteFirst)))
    return { phase: "deleting", deleted, alreadyGone, written: null, toDelete, isInDoubt };

  const { batchLimit, duplicateRefusals, abandoned: givenUp } = old;
  const attempts = { deleted, alreadyGone, batchLimit, duplicateRefusals, givenUp };
  // Room that has not begun to be made is decided on again: format 1 could choose an entry that outlasts the new one.
  if (old.deleteFirst && toDelete.length > 0 && isInDoubt)
    return { ...attempts, phase: "making_room", toDelete, isInDoubt };
  if (old.refusedAsDuplicate) return { ...attempts, phase: "refused", earlier: sent && { ...sent, key: null } };
  return sent ? { ...attempts, phase: "creating", sent } : { ...attempts, phase: "checking" };
}

function sentOf({ sent, resent, abandoned, ...old }: OldProgress, plan: Plan, hasEnded: boolean): object | null {
  if (sent === null) return null;
  const { entry, restoring, key, inDoubt, resendAt } = sent;
  const toReplace = plan.kind === "remove" ? plan.entries : old.deleteFirst ? [] : old.toDelete;
  return {
    entry,
    putBackAfter: restoring ? (abandoned ?? { kind: "outcome_unknown" }) : null,
    replaces: restoring ? [] : toReplace,
    warnings: old.warnings,
    before: old.before,
    key: key && { text: key, usableUntil: Math.min(resendAt + KEY_LIFETIME_MS, endOf(entry)) },
    landsBy: inDoubt ? resendAt : null,
    // Format 1 did not keep the end of the earlier create, which was sent within the same spell of trying.
    earlier: resent && !key ? { expiresAt: entry.expiresAt && entry.expiresAt - KEY_LIFETIME_MS } : null,
    isFromEarlierTry: hasEnded,
  };
}

function refOf({ list, id }: Entry): string {
  return `${list.version}:${id}`;
}

function endOf({ expiresAt }: Entry): number {
  return expiresAt ?? Number.MAX_SAFE_INTEGER;
}
