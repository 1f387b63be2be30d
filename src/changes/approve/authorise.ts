import { accessOf } from "../../domain/actor.ts";
import { changeEvent } from "../../domain/audit.ts";
import type { Refusal, Status } from "../../domain/change.ts";
import { isLong, MAX_VALUES, PATIENCE_MS } from "../../domain/change.ts";
import { refOf } from "../../domain/entry.ts";
import { describeFailure, type Failure, isPassing } from "../../domain/failure.ts";
import type { Item } from "../../domain/item.ts";
import type { ApprovalReason } from "../../domain/policy.ts";
import { reasonsForApproval } from "../../domain/policy.ts";
import { keyOf } from "../../domain/value.ts";
import { type Run, TURN_CHECK_MS } from "../run.ts";
import { type Obstacle, plan } from "./planning.ts";
import { requestApproval } from "./requests.ts";

/** The person is still looking at the screen, and is better off knowing than waiting. */
const PATIENCE_WITH_DIRECTORY_MS = 8_000;
const TELL_OF_DELAY_AFTER_MS = 3_000;

/** Takes a received change to refused, pending or approved. Every change passes through here, whatever started it. */
export async function authorise(run: Run): Promise<Status> {
  const obstacle = await tryToAuthorise(run);
  if (obstacle?.kind === "refused") await refuse(run, obstacle.refusal);
  else if (obstacle?.kind === "trouble") await postponeAuthorising(run, obstacle.failure);
  else if (obstacle?.kind === "not_its_turn") await waitForTurn(run);
  return run.change.status;
}

async function tryToAuthorise(run: Run): Promise<Obstacle | undefined> {
  const access = await accessOf(run.core.people, run.change.actor);
  if (access.kind === "unknown") return { kind: "trouble", failure: { kind: "unconfirmed_person" } };
  if (access.kind === "denied") return { kind: "refused", refusal: { kind: "access", denial: access.denial } };
  const actorEmail = access.person.email;
  if (actorEmail === null) return { kind: "refused", refusal: { kind: "no_email" } };

  const items = await plan(run, access.person);
  if (!Array.isArray(items)) return items;
  const reasons = await reasonsFor(run, items);
  if (reasons.length > 0) return requestApproval(run, { items, reasons, actorEmail });

  await run.commit({ status: "approved", actorEmail, reasons, trouble: null }, async (tables) => {
    await tables.items.save(run.change.id, items);
    await tables.audit.append([changeEvent("authorised", run.change, { at: run.now, actorId: null })]);
  });
  return undefined;
}

async function reasonsFor(run: Run, items: Item[]): Promise<ApprovalReason[]> {
  const { policy, store } = run.core;
  const { id, size, ask } = run.change;
  const isOwnUndo = ask.kind === "undo" && !(await isReliedOn(run, items));
  const reasons = new Set<ApprovalReason>();
  for await (const page of isLong(run.change) ? store.items.pages(id) : [items]) {
    for (const reason of reasonsForApproval(policy, { size, items: page, isOwnUndo })) reasons.add(reason);
  }
  return [...reasons];
}

/** A colleague who was told "already blocked" has a stake in the entry: undoing it would lift their block too. */
async function isReliedOn({ core, change }: Run, items: Item[]): Promise<boolean> {
  const refs = items.flatMap(({ plan }) => (plan?.kind === "remove" ? plan.entries.map(refOf) : []));
  const events = await core.store.audit.confirmationsOf(items.map(({ value }) => keyOf(value)));
  return events.some(
    ({ actorId, detail }) => actorId !== change.actor.id && detail.entry && refs.includes(refOf(detail.entry)),
  );
}

export async function postponeAuthorising(run: Run, failure: Failure): Promise<void> {
  const isDirectory = failure.kind === "unconfirmed_person";
  // Time spent waiting for the gateway must not use up the short patience with the directory.
  const madeProgress = isDirectory && run.change.trouble?.failure.kind !== failure.kind;
  const trouble = run.troubleWith(failure, { madeProgress });
  if (!isPassing(failure) || run.now - trouble.since >= (isDirectory ? PATIENCE_WITH_DIRECTORY_MS : PATIENCE_MS)) {
    return refuse(run, { kind: "unchecked", failure });
  }
  run.log.warn({ cause: failure.kind, attempts: trouble.attempts }, "change not yet authorised");
  const delay = trouble.attempts === (isDirectory ? 3 : 1) ? [{ kind: "delay", changeId: run.change.id } as const] : [];
  await run.release(run.nextTry(trouble), { trouble }, (tables) => tables.notices.add(delay, run.now));
}

async function waitForTurn(run: Run): Promise<void> {
  const { id, createdAt } = run.change;
  await run.release(run.now + TURN_CHECK_MS, {}, async ({ scratch, notices }) => {
    const isNews =
      run.now - createdAt > TELL_OF_DELAY_AFTER_MS && (await scratch.put(`delay:${id}`, {}, run.now + PATIENCE_MS));
    if (isNews) await notices.add([{ kind: "delay", changeId: id }], run.now);
  });
}

async function refuse(run: Run, refusal: Refusal): Promise<void> {
  const { change, now } = run;
  await run.release(null, { status: "refused", refusal, trouble: null, finishedAt: now }, async (tables) => {
    const items = await tables.items.page(change.id, { limit: MAX_VALUES });
    const note = refusalNote(refusal);
    await tables.audit.append([changeEvent("refused", change, { at: now, actorId: change.actor.id, items, note })]);
    await tables.notices.add([{ kind: "refusal", changeId: change.id }], now);
    await run.leaveTurns(tables);
  });
  run.core.countOutcome("refused");
  run.log.info({ outcome: "refused", cause: refusal.kind }, "change ended");
}

function refusalNote(refusal: Refusal): string {
  if (refusal.kind === "invalid") return refusal.problem;
  if (refusal.kind === "unchecked") return describeFailure(refusal.failure);
  return (refusal.kind === "access" ? `no access: ${refusal.denial}` : refusal.kind).replaceAll("_", " ");
}
