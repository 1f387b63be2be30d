import { noticesOf } from "../../../slack/announcer/notice.ts";
import { withDeadline } from "../../clock.ts";
import { alreadyListed } from "../../domain/already-listed.ts";
import { changeEvent } from "../../domain/audit.ts";
import {
  closedAs,
  isLong,
  MAX_VALUES,
  MOST_VALUES_WITHOUT_A_FILE,
  SAMPLE_OF_A_LONG_CHANGE,
} from "../../domain/change.ts";
import { isLive, refOf } from "../../domain/entry.ts";
import { hides } from "../../domain/finding.ts";
import type { Item } from "../../domain/item.ts";
import { hasMask } from "../../domain/masks.ts";
import type { ApprovalReason } from "../../domain/policy.ts";
import { keyOf } from "../../domain/value.ts";
import { digestOf } from "../../ids.ts";
import { READ_DEADLINE_MS } from "../../lists/catalog.ts";
import { finish } from "../apply/finish.ts";
import { saveItems } from "../apply/save-items.ts";
import type { LeasedChange } from "../leased-change.ts";
import type { Obstacle } from "./obstacles.ts";
import { isOutstanding } from "./planning.ts";

class AlreadyRequestedError extends Error {
  constructor(readonly changeId: string) {
    super("An equal request is open");
  }
}

/** Holds a change for an approver, with what the lists say now. Nobody is asked to approve what would do nothing. */
export async function requestApproval(
  run: LeasedChange,
  items: Item[],
  reasons: ApprovalReason[],
): Promise<Obstacle | false> {
  const { change, core } = run;
  const sample = isLong(change) ? await core.store.items.page(change.id, { limit: SAMPLE_OF_A_LONG_CHANGE }) : items;
  const shown = await withStanding(run, sample);

  // After Retry, what the lists say may be the change's own doing, which only applying it can sort out.
  if (!isLong(change) && change.statusBeforeRetry === null) {
    if (shown.every((item) => isGone(item))) return { kind: "refused", refusal: { kind: "nothing_to_remove" } };
    const settled = shown.map((item) => ({
      ...item,
      outcome: item.standing && alreadyListed(item, item.standing, run.now),
    }));
    if (settled.every(({ outcome }) => outcome !== null)) {
      await saveItems(run, shown, settled, { status: "approved", reasons: change.reasons ?? [], judgedAt: run.now });
      await finish(run);
      return false;
    }
  }

  try {
    await hold(run, shown, reasons, await fingerprintOf(run, items));
  } catch (error) {
    if (!(error instanceof AlreadyRequestedError)) throw error;
    return { kind: "refused", refusal: { kind: "already_requested", changeId: error.changeId } };
  }
  run.log.info({ reasons }, "change awaits approval");
  return false;
}

function hold(run: LeasedChange, shown: Item[], reasons: ApprovalReason[], fingerprint: string): Promise<void> {
  const { change, now } = run;
  const ttlMs = run.core.policy.approvalTtlMs;
  const undecided = { decision: null, decidedBy: null, decidedAt: null, rejectionReason: null };
  const patch = {
    status: "pending",
    reasons,
    fingerprint,
    lapsesAt: now + ttlMs,
    trouble: null,
    ...undecided,
  } as const;
  return run.release(now + Math.floor(ttlMs / 2), patch, async (tables) => {
    await tables.locks.take([`request:${fingerprint}`]);
    const open = await tables.changes.openRequestLike(fingerprint, now, change.id);
    if (open) throw new AlreadyRequestedError(open.id);
    await tables.items.save(change.id, shown);
    const held = { at: now, actorId: null, items: shown, note: reasons.join(", ") };
    await tables.audit.append([changeEvent("held", change, held)]);
    const hasFile = change.size > MOST_VALUES_WITHOUT_A_FILE || change.ask.kind === "import";
    await tables.notices.add(noticesOf(change.id, hasFile ? ["message", "values_file"] : ["message"]), now);
    // Editing a message notifies nobody.
    if (change.message) await tables.notices.add(noticesOf(change.id, ["reminder"]), now);
    // An open request must not hold up a block of the same value.
    await run.leaveTurns(tables);
  });
}

/** A pending change falls due twice: half-way, for its one reminder, and when it lapses. */
export async function remindOrLapse(run: LeasedChange): Promise<void> {
  const { change, now } = run;
  if (change.lapsesAt !== null && now < change.lapsesAt) {
    return run.release(change.lapsesAt, {}, (tables) => tables.notices.add(noticesOf(change.id, ["reminder"]), now));
  }
  const patch = { ...closedAs("lapsed", change, now), decision: "lapsed", decidedAt: now } as const;
  await run.release(change.statusBeforeRetry && now, patch, async (tables) => {
    const items = await tables.items.page(change.id, { limit: MAX_VALUES });
    await tables.audit.append([changeEvent("lapsed", change, { at: now, actorId: null, items })]);
    await tables.notices.add(noticesOf(change.id, ["decision", "direct"]), now);
  });
  run.core.countOutcome("lapsed");
  run.log.info({ outcome: "lapsed" }, "change ended");
}

async function withStanding(run: LeasedChange, items: Item[]): Promise<Item[]> {
  const values = items.map(({ value }) => value);
  const findings = await withDeadline(READ_DEADLINE_MS, (signal) =>
    run.core.reader.read(values, { call: { ...run.call(signal), retries: 1 }, freshCatalog: true }),
  );
  return items.map((item, index) => {
    const { entries = [], gaps = [] } = findings[index] ?? {};
    const isProtected = item.plan?.kind === "add" && run.core.policy.protectedValues.has(item.value);
    return { ...item, standing: { entries: entries.filter((entry) => isLive(entry, run.now)), gaps, isProtected } };
  });
}

function isGone({ plan, standing }: Item): boolean {
  if (plan?.kind !== "remove" || standing === null) return false;
  const live = standing.entries.map(refOf);
  return plan.entries.every(
    // An entry from format 1 may hold a mask in place of its value, and so cannot be searched for.
    (entry) =>
      !hasMask(entry.value) && !live.includes(refOf(entry)) && !standing.gaps.some((gap) => hides(gap, entry.list)),
  );
}

/** Who asks and why are left out: two requests are the same if they would leave the lists the same. */
async function fingerprintOf({ core, change }: LeasedChange, items: Item[]): Promise<string> {
  let fingerprint = "";
  for await (const page of isLong(change) ? core.store.items.pages(change.id) : [items]) {
    const effects = page.filter((item) => isOutstanding(item, change)).map((item) => JSON.stringify(effectOf(item)));
    fingerprint = digestOf([fingerprint, effects.sort()]);
  }
  return fingerprint;
}

function effectOf({ value, plan }: Item): unknown[] {
  if (plan === null) return ["erase", keyOf(value)];
  if (plan?.kind === "add") return [keyOf(value), plan.list.id, plan.expiry];
  if (plan?.edit) return [plan.entries.map(refOf), plan.edit];
  return [...(plan?.entries.map(refOf).sort() ?? []), ...(plan?.restore ? [{ restore: refOf(plan.restore) }] : [])];
}
