// What a change is about, in the phrases from which its headline is made.

import { type ChangeSummary, isLong } from "../../core/domain/change.ts";
import type { List, Role } from "../../core/domain/entry.ts";
import { type Expiry, expiryAt, MINUTE_MS, NEVER, type TypedExpiry } from "../../core/domain/expiry.ts";
import { createdCount, entryOf, type Item, isPlainRemoval, listsOf } from "../../core/domain/item.ts";
import { cut, type Line, span } from "./blocks.ts";
import { expirySpans, fieldNote, ROLE_ICONS, sizeText } from "./words.ts";

interface Wording {
  icon: string;
  /** To follow "asks to". */
  verb: string;
  done: string;
  needless: string;
}

const ADDING: Record<Role | "none", Wording> = {
  block: { icon: ROLE_ICONS.block, verb: "block", done: "Blocked", needless: "Already blocked" },
  allow: { icon: ROLE_ICONS.allow, verb: "allow", done: "Allowed", needless: "Already allowed" },
  none: { icon: ROLE_ICONS.none, verb: "list", done: "Listed", needless: "Already listed" },
};
const REMOVING: Wording = { icon: "🗑️", verb: "remove", done: "Removed", needless: "Already removed" };
const RESTORING: Wording = { icon: "↩️", verb: "restore", done: "Restored", needless: "Already restored" };

export function wordingOf({ change: { ask, size }, items }: ChangeSummary): Wording {
  const lists = items.flatMap(({ plan }) => listsOf(plan));
  switch (ask.kind) {
    case "add":
      return ADDING[(lists[0] ?? ask.destination).role ?? "none"];
    case "extend":
      return { ...ADDING.block, verb: "extend the block on", done: "Extended the block on" };
    case "edit":
      return { icon: "✏️", verb: "edit", done: "Edited", needless: "Not edited, as its entry has gone:" };
    case "erase":
      return { icon: "🧹", verb: "erase", done: "Erased", needless: "Erased" };
    case "import":
      return { icon: "📥", verb: "import", done: "Imported", needless: "Already listed" };
    case "undo":
      return { ...REMOVING, icon: "↩️", verb: "undo the block on", done: "Undone" };
    case "bulk":
      return ask.expiry
        ? { icon: "✏️", verb: "set the expiry of", done: "Edited", needless: "Not edited:" }
        : { ...REMOVING, needless: "Nothing removed of" };
    case "revert":
      if (ask.of) return { ...RESTORING, verb: "put back", needless: "Nothing put back of" };
      return { ...REMOVING, icon: "↩️", verb: "revert the import of", done: "Reverted" };
    default: {
      // A Restore that only takes entries off a list must not read as if it put them back.
      if (ask.kind === "restore" && !(items.length === size && items.every(isPlainRemoval))) return RESTORING;
      if (items.some(({ plan }) => plan?.kind === "add")) return ADDING[lists[0]?.role ?? "none"];
      const isUnblock =
        lists.length > 0 ? lists.every(({ role }) => role === "block") : "role" in ask && ask.role === "block";
      return isUnblock ? { ...REMOVING, verb: "unblock", done: "Unblocked" } : REMOVING;
    }
  }
}

/** The one value, or how many there are. */
export function subjectOf({ change, items: [item] }: ChangeSummary): Line {
  if (change.size !== 1 || item === undefined) return [span(sizeText(change))];
  const note = fieldNote(item.value);
  return [span(item.value.value, "code"), ...(note ? [span(note)] : [])];
}

/** "block `a@example.com` for 7 days" */
export function intentOf(summary: ChangeSummary): Line {
  const terms = termsOf(summary, plannedExpiry);
  const list = listsOf(summary.items[0]?.plan ?? null)[0];
  const becomes = summary.change.ask.kind === "edit" && list ? [span(`, to be ${stateOn(list)}`)] : [];
  return [span(`${wordingOf(summary).verb} `), ...subjectOf(summary), ...becomes, ...terms];
}

/** The list and the expiry of what was written, as the gateway confirmed them; if nothing was, of what was there. */
export function confirmedTerms(summary: ChangeSummary): Line {
  const hasWritten = createdCount(summary.totals) > 0;
  return termsOf(summary, ({ outcome }) => {
    const entry = hasWritten && outcome?.kind === "already_listed" ? undefined : entryOf(outcome);
    return entry && expiryAt(entry.expiresAt);
  });
}

/** What a value is while it is on that list. */
export function stateOn({ role }: List): string {
  return ADDING[role ?? "none"].done.toLowerCase();
}

export function plannedExpiry({ plan }: Item): Expiry | undefined {
  if (plan?.kind === "add") return plan.expiry;
  return plan?.edit && (plan.edit.expiry ?? expiryAt(plan.restore?.expiresAt ?? null));
}

/** Starts with a space, unless it is empty, as it is for a removal. */
function termsOf({ change, items }: ChangeSummary, expiryOf: (item: Item) => Expiry | undefined): Line {
  const { ask } = change;
  if (ask.kind === "bulk") return ask.expiry ? [span(", to be listed "), ...expirySpans(ask.expiry)] : [];
  // The summary of a long change holds only its first items, which cannot speak for the rest.
  if (isLong(change)) {
    if (ask.kind === "extend") return [span(" for as long again")];
    if (ask.kind === "revert" && ask.of) return [span(" with their earlier expiries")];
    if (ask.kind !== "import") return [];
    return ask.expiries ? expiriesLine(ask.expiries) : [span(" with the file's expiries")];
  }
  const expiries = items.flatMap((item) => expiryOf(item) ?? []);
  if (items.some(isPlainRemoval)) return [];
  if (expiries.length === 0 && ask.kind === "add" && ask.defaults && ask.expiry.kind === "never")
    return expiriesLine(items.map(({ value }) => ask.defaults?.[value.field] ?? NEVER));
  if (expiries.length === 0) return ask.kind === "add" ? [span(" "), ...typedExpirySpans(ask.expiry)] : [];
  return [...placeOf(items), ...expiriesLine(expiries)];
}

/** A list with no role is named, since the verb does not say what it is. */
function placeOf(items: Item[]): Line {
  const lists = items.flatMap(({ plan }) => listsOf(plan));
  const [first] = lists;
  return first?.role === null && lists.every(({ id }) => id === first.id) ? [span(` on ${cut(first.name, 60)}`)] : [];
}

export function expiriesLine(expiries: readonly Expiry[]): Line {
  const [first] = expiries;
  if (first && expiries.every((each) => isAlike(each, first))) return [span(" "), ...expirySpans(first)];
  return [span(expiries.some(({ kind }) => kind === "never") ? ", some permanently" : ", with different expiries")];
}

/** The values of one change are written moments apart, so the same duration ends moments apart. */
function isAlike(a: Expiry, b: Expiry): boolean {
  if (a.kind === "at" && b.kind === "at") return Math.abs(a.at - b.at) < MINUTE_MS;
  if (a.kind === "duration" && b.kind === "duration") return a.amount === b.amount && a.unit === b.unit;
  return a.kind === b.kind;
}

function typedExpirySpans(expiry: TypedExpiry): Line {
  if (expiry.kind === "local") return [span(`until ${expiry.date} ${expiry.time ?? ""}`.trim())];
  if (expiry.kind === "named") return [span(`until ${expiry.words}`)];
  return expiry.kind === "unclear" ? [span("with an unclear expiry")] : expirySpans(expiry);
}
