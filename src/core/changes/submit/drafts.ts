// An import is a draft between its preview and the click on Import.

import { isDeepStrictEqual } from "node:util";
import type { Core } from "../../core.ts";
import { type Change, type ChangeRequest, isLong } from "../../domain/change.ts";
import { numbered } from "../../domain/item.ts";
import { newId } from "../../ids.ts";
import { giveWay } from "../../jobs/give-way.ts";
import type { NewChange } from "../../store/changes.ts";
import { CHUNK } from "../../store/items.ts";
import { recordInTime } from "../ack-deadline.ts";
import { decide } from "../decide.ts";
import { applyTransition } from "../events.ts";
import type { Submission } from "./intake.ts";

/** Stores an import without starting it. */
export async function stageDraft(
  { store, clock }: Pick<Core, "store" | "clock">,
  submission: Submission,
): Promise<NewChange> {
  const change = { ...submission, id: newId("chg"), ask: withExpiries(submission), size: submission.items.length };
  await store.changes.insert([change], "draft", clock.now());
  for (let from = 0; from < change.size; from += CHUNK) {
    await store.items.insert({ id: change.id, items: numbered(submission.items.slice(from, from + CHUNK), from) });
    await giveWay();
  }
  return change;
}

/** A long import's headline names its expiry without reading every item. */
function withExpiries({ ask, items }: Submission): ChangeRequest {
  if (ask.kind !== "import") return ask;
  const all = items.flatMap(({ plan }) => (plan?.kind === "add" ? plan.expiry : []));
  const [first] = all;
  const other = all.find((each) => each !== first && !isDeepStrictEqual(each, first));
  const expiries = [first, other, all.find(({ kind }) => kind === "never")].filter((each) => each !== undefined);
  return { ...ask, expiries };
}

/** False if the draft has been started or cancelled already. */
export async function startDraft(core: Pick<Core, "store" | "clock" | "hooks">, draft: Change): Promise<boolean> {
  const at = core.clock.now();
  const transition = decide(draft, { kind: "start" }, at);
  if (transition.kind !== "transition") return false;
  return recordInTime(core.store, async (tables) => {
    if (!(await applyTransition(core, tables, { from: draft, transition, at }))) return false;
    if (!isLong(draft)) await tables.turns.join(draft.id, await tables.items.page(draft.id));
    tables.session.wake("changes");
    return true;
  });
}

/** False if the draft has been started meanwhile. */
export async function discardDraft({ store }: Pick<Core, "store">, draft: Change): Promise<boolean> {
  // Marked first, since the items take several statements to delete and Import must not start half of them.
  if (!(await store.changes.update(draft.id, { status: "draft" }, { stoppedBy: draft.actor.id }))) return false;
  await store.items.deleteAll(draft.id, draft.size);
  await store.changes.deleteDraft(draft.id);
  return true;
}
