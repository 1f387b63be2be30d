// Holds an item's outcome against what its change has really done at the gateway.
import { demand, endOf, isOfValue, KEPT, lengthOf, NEVER_ALONE, ONCE, TRUE, wantedEnd } from "./promises.ts";

export function checkOutcome(witness, change, { value: { value }, plan, outcome }, items) {
  const deeds = witness.deedsOf(change.id);
  // A new expiry for many entries, and its Revert, have no form for each.
  const form = deeds.form ?? {};
  const [created, deleted] = [deeds.created, deeds.deleted].map((all) => all.filter((each) => isOfValue(each, value)));
  const standing = witness.stage.gateway.entries().filter((entry) => endOf(entry) > witness.now);
  const stands = ({ id }) => standing.some((entry) => entry.id === id);
  const said = `${change.ask.kind} of ${value} says ${outcome.kind}`;
  const hubInterfered = witness.hub.edits.some(
    ({ kind, entry, at }) => kind !== "added" && isOfValue(entry, value) && at >= change.createdAt,
  );
  witness.count(outcome.kind);
  // Restore has an item for each entry, and so can have several of one value.
  const alike = items.filter((item) => isOfValue(item.value, value));
  if (outcome.kind !== "failed" && !deeds.wasMisled && !outcome.warnings?.others.length)
    demand(created.filter(stands).length <= alike.length, ONCE, `${said}, and has made ${created.length} entries`);
  const claimed = alike.flatMap((item) => (item.outcome?.kind === "added" ? item.outcome.entry.id : []));
  demand(new Set(claimed).size === claimed.length, TRUE, `${said}, of an entry that it has reported already`);
  if (/removed|not_listed/.test(outcome.kind) && !plan.restore) witness.debts.sawUnblock(value);
  const made = created.find(({ id }) => id === outcome.entry?.id);
  // After a put-back and Retry, the entry that it replaces is one of its own, and others may have been in the way.
  const olds = deleted.filter((entry) => change.retries > 0 || !created.some((own) => own.id === entry.id));
  const old = olds.findLast((entry) => change.retries > 0 && made && endOf(entry) === endOf(made)) ?? olds.at(-1);
  // An entry that was written first can have been changed in the Hub before it was deleted.
  if (outcome.kind === "edited" && made && old && !witness.hub.editsOf(old).some(({ at }) => at > made.createdAt))
    checkEditKept(form, old, made);
  if (hubInterfered) return;

  if (outcome.kind === "added" || outcome.kind === "extended") {
    const entry = created.find(({ id }) => id === outcome.entry.id) ?? (outcome.isPresumed && outcome.entry);
    demand(entry, TRUE, `${said}, of an entry that it did not make`);
    demand(endOf(entry) >= wantedEnd(plan, change.createdAt) - 2_000, TRUE, `${said}, for less than was asked`);
    const isOutlasted = alike.length > 1 && created.some((own) => stands(own) && endOf(own) > endOf(entry));
    demand(stands(entry) || isOutlasted || endOf(entry) <= witness.now, TRUE, `${said}, of an entry that is gone`);
  } else if (outcome.kind === "edited") {
    const entry = created.find(({ id }) => id === outcome.entry.id) ?? (change.retries > 0 && outcome.entry);
    const wanted = plan.edit.expiry ? wantedEnd(plan.edit, change.createdAt) : endOf(old ?? entry);
    demand(entry && endOf(entry) >= wanted - 2_000, TRUE, `${said}, and it made no entry for as long as was asked`);
    demand(entry.description === (form.Description ?? entry.description), TRUE, `${said}, with another description`);
    demand(!plan.entries.some(stands) || outcome.warnings.others.length > 0, TRUE, `${said}, and the old entry stands`);
  } else if (outcome.kind === "already_listed") {
    const wanted = wantedEnd(plan, witness.now);
    const slack = wanted === Infinity ? 0 : Math.max(lengthOf("1min"), (wanted - witness.now) / 100) + 2_000;
    const until = witness.listedUntil(outcome.entry.value, plan.list.role);
    demand(until + slack >= wanted, TRUE, `${said}, for less than was asked`);
    if (plan.list.role === "block") witness.wasToldListed(change.actor.id, outcome.entry.value);
  } else if (outcome.kind === "removed" || outcome.kind === "not_listed") {
    demand(deeds.wasMisled || !plan.entries.some(stands), TRUE, `${said}, and an entry stands`);
  } else if (!outcome.unconfirmed && !outcome.lost && !outcome.restored && !outcome.removed?.length) {
    const isGone = (entry) =>
      endOf(entry) > witness.now && witness.listedUntil(entry.value, witness.roleOf(entry)) < endOf(entry);
    const isOfAnotherItem = ({ id }) => alike.some((item) => item.outcome?.entry?.id === id);
    const unclaimed = created.filter((entry) => !isOfAnotherItem(entry));
    const hasRestored = () =>
      plan.kind === "remove"
        ? deleted.some((entry) => plan.entries.some(({ id }) => id === entry.id) && isGone(entry))
        : unclaimed.some((entry) => entry.value === value && stands(entry) && witness.roleOf(entry) === plan.list.role);
    const hasWritten =
      change.ask.kind === "restore" || alike.length > 1
        ? hasRestored()
        : created.some(stands) || deleted.some((entry) => (plan.kind === "remove" ? !plan.restore : isGone(entry)));
    demand(
      !hasWritten || change.retries > 0 || deeds.wasMisled,
      TRUE,
      `${said} with nothing changed, and something has`,
    );
  }

  const debt = witness.debts.open.find(({ changeId }) => changeId === change.id);
  // A bulk change has an item for a value's allow too, which can end while its block is still being put back.
  const isOfAnAllow = plan.kind === "remove" && plan.entries.every(({ list }) => list.role === "allow");
  const isAdmitted = outcome.lost || outcome.unconfirmed || !debt || !isOfValue(debt, value) || isOfAnAllow;
  demand(isAdmitted, NEVER_ALONE, `${said}, and its earlier block is gone`);
}

/** `form` is what the person changed in the form, and `old` is the entry as the gateway held it when it was replaced. */
function checkEditKept(form, old, entry) {
  const what = `${JSON.stringify(old)} became ${JSON.stringify(entry)}`;
  demand(form.Expiry !== "Keep as it is" || endOf(entry) === endOf(old), KEPT, what);
  // A value that has been erased is not written again.
  const description = form.Description ?? old.description;
  demand(entry.description === description || (!form.Description && /@/.test(description)), KEPT, what);
}
