import { withDeadline } from "../../clock.ts";
import { alreadyListed } from "../../domain/already-listed.ts";
import { changeEvent } from "../../domain/audit.ts";
import { MASK } from "../../domain/card-numbers.ts";
import { isLong, MAX_VALUES, MOST_VALUES_WITHOUT_A_FILE, SAMPLE_OF_A_LONG_CHANGE } from "../../domain/change.ts";
import { isLive, refOf } from "../../domain/entry.ts";
import { hides } from "../../domain/finding.ts";
import type { Item } from "../../domain/item.ts";
import { noticesOf } from "../../domain/notice.ts";
import type { ApprovalReason } from "../../domain/policy.ts";
import { keyOf } from "../../domain/value.ts";
import { digestOf } from "../../ids.ts";
import { READ_DEADLINE_MS } from "../../lists/catalog.ts";
import { saveItems } from "../apply/save-items.ts";
import type { Run } from "../run.ts";
import { isItsTurn, type Obstacle } from "./planning.ts";

interface Request {
  items: Item[];
  reasons: ApprovalReason[];
  actorEmail: string;
}

class AlreadyRequestedError extends Error {
  constructor(readonly changeId: string) {
    super("An equal request is open");
  }
}

/** Holds a change for an approver, with what the lists say now. Nobody is asked to approve what would do nothing. */
export async function requestApproval(
  run: Run,
  { items, reasons, actorEmail }: Request,
): Promise<Obstacle | undefined> {
  const { change, core } = run;
  if (!(await isItsTurn(run))) return { kind: "not_its_turn" };
  const sample = isLong(change) ? await core.store.items.page(change.id, { limit: SAMPLE_OF_A_LONG_CHANGE }) : items;
  const shown = await withStanding(run, sample);

  if (!isLong(change)) {
    if (shown.every((item) => isGone(item))) return { kind: "refused", refusal: { kind: "nothing_to_remove" } };
    const settled = shown.map((item) => ({
      ...item,
      outcome: item.standing && alreadyListed(item, item.standing, run.now),
    }));
    if (settled.every(({ outcome }) => outcome !== null)) {
      await saveItems(run, shown, settled, { status: "approved", actorEmail, reasons: [], trouble: null });
      return undefined;
    }
  }

  const fingerprint = await fingerprintOf(run, items);
  const { now } = run;
  const ttlMs = core.policy.approvalTtlMs;
  const patch = {
    status: "pending",
    actorEmail,
    reasons,
    fingerprint,
    lapsesAt: now + ttlMs,
    trouble: null,
  } as const;
  try {
    await run.release(now + Math.floor(ttlMs / 2), patch, async (tables) => {
      await tables.turns.lock();
      const open = await tables.changes.openRequestLike(fingerprint, now, change.id);
      if (open) throw new AlreadyRequestedError(open.id);
      await tables.items.save(change.id, shown);
      await tables.audit.append([
        changeEvent("held", change, { at: now, actorId: null, items: shown, note: reasons.join(", ") }),
      ]);
      const hasFile = change.size > MOST_VALUES_WITHOUT_A_FILE || change.ask.kind === "import";
      await tables.notices.add(noticesOf(change.id, hasFile ? ["message", "values_file"] : ["message"]), now);
      // An open request must not hold up a block of the same value.
      await run.leaveTurns(tables);
    });
  } catch (error) {
    if (!(error instanceof AlreadyRequestedError)) throw error;
    return { kind: "refused", refusal: { kind: "already_requested", changeId: error.changeId } };
  }
  run.log.info({ reasons }, "change awaits approval");
  return undefined;
}

/** A pending change falls due twice: half-way, for its one reminder, and when it lapses. */
export async function remindOrLapse(run: Run): Promise<void> {
  const { change, now } = run;
  if (change.lapsesAt !== null && now < change.lapsesAt) {
    return run.release(change.lapsesAt, {}, (tables) => tables.notices.add(noticesOf(change.id, ["reminder"]), now));
  }
  await run.release(null, { status: "lapsed", decidedAt: now, finishedAt: now }, async (tables) => {
    const items = await tables.items.page(change.id, { limit: MAX_VALUES });
    await tables.audit.append([changeEvent("lapsed", change, { at: now, actorId: null, items })]);
    await tables.notices.add(noticesOf(change.id, ["decision", "direct"]), now);
  });
  run.core.countOutcome("lapsed");
  run.log.info({ outcome: "lapsed" }, "change ended");
}

async function withStanding(run: Run, items: Item[]): Promise<Item[]> {
  const findings = await withDeadline(READ_DEADLINE_MS, (signal) =>
    run.core.reader.read(
      items.map(({ value }) => value),
      {
        call: { ...run.call(signal), retries: 1 },
        freshCatalog: true,
        asGatewayMatches: items[0]?.plan?.kind === "add",
      },
    ),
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
    // An entry with a masked card number cannot be searched for.
    (entry) =>
      !live.includes(refOf(entry)) &&
      !standing.gaps.some((gap) => hides(gap, entry.list)) &&
      !entry.value.includes(MASK),
  );
}

/** Who asks and why are left out: the same values, lists and expiry are the same request. */
async function fingerprintOf({ core, change }: Run, items: Item[]): Promise<string> {
  const effectOf = ({ value, plan }: Item): string =>
    JSON.stringify(plan?.kind === "add" ? [keyOf(value), plan.list.id, plan.expiry] : plan?.entries.map(refOf).sort());
  let fingerprint = "";
  for await (const page of isLong(change) ? core.store.items.pages(change.id) : [items]) {
    fingerprint = digestOf([fingerprint, page.map(effectOf).sort()]);
  }
  return fingerprint;
}
