// The part of a message that says exactly what a change does.

import type { RichTextElement } from "@slack/types";
import { type Change, type ChangeSummary, isImportOrBulk, isLong } from "../../core/domain/change.ts";
import type { Entry, List } from "../../core/domain/entry.ts";
import type { ChangeWithHistory } from "../../core/domain/entry-history.ts";
import { type Expiry, expiryAt } from "../../core/domain/expiry.ts";
import { verdictOf } from "../../core/domain/finding.ts";
import { type Item, isPlainRemoval, listsOf } from "../../core/domain/item.ts";
import { type Block, cut, type Maybe, plain, present, quote, rich, span, type Text } from "./blocks.ts";
import { evidenceInAList, evidenceText, reachLine } from "./evidence.ts";
import { count, defaultsText, expirySpans, fieldNote, listText, selectionText, VERDICTS } from "./words.ts";

const ENTRIES_PER_VALUE = 3;
const CHECKS = {
  passed: null,
  unanswered: "not checked against the orders, since the ledger did not answer",
  overruled: "asked for with Block anyway, though risky",
};

/**
 * What the headline leaves out: up to `limit` of several values, and the description. Under each value of a request go
 * the entries that it has now, unless there is no room.
 */
export function valueBlocks(
  summary: ChangeSummary | ChangeWithHistory,
  limit: number,
  { withEntries = true } = {},
): Block[] {
  const words = wordsNow(summary);
  return present<Block>([valueList(summary, limit, withEntries), words && quote(words)]);
}

function valueList({ change, items }: ChangeSummary, limit: number, withEntries: boolean): Block | undefined {
  const { size, status, createdAt } = change;
  // An erasure's value is withheld once it has been decided.
  if (change.ask.kind === "erase" && items.length === 0) return undefined;
  const isPending = status === "pending";
  const terms = items.map((item) =>
    JSON.stringify([termsOf(item)?.expiry, termsOf(item)?.list.role, isPlainRemoval(item)]),
  );
  const differ = new Set(terms).size > 1;
  const lines = items
    .slice(0, limit)
    .map((item) =>
      present([
        ...(size > 1 ? [span(item.value.value, "code"), fieldNote(item.value) && span(fieldNote(item.value))] : []),
        ...(differ ? ownTerms(item) : []),
        ...(isPending ? standingOf(item, createdAt, size === 1) : []),
        ...(isPending && withEntries ? entryLines(item, size === 1) : []),
        isPending &&
          withEntries &&
          item.standing?.evidence &&
          span(`\n    ${(size === 1 ? evidenceText : evidenceInAList)(item.standing.evidence, item.value.field)}`),
      ]),
    );
  const where = isPending && size > MOST_VALUES_WITHOUT_A_FILE ? ", in a file in the request's thread" : "";
  if (lines.length < size) lines.push([span(`and ${count(size - lines.length, "more", "more")}${where}`)]);
  const reach = isPending && withEntries && size > 1 && reachLine(items.map(({ standing }) => standing?.evidence));
  if (reach) lines.push([span(reach)]);
  const separator = span(isPending || differ ? "\n" : "  ");
  const spans = lines.flatMap((line, index) => (index === 0 ? line : [separator, ...line]));
  return spans.length > 0 ? rich(spans) : undefined;
}

/** The description of what is added, or the reason for a removal. */
function wordsGiven({ ask }: Change): string | null {
  if (ask.kind === "add" || ask.kind === "edit") return ask.description;
  return ask.kind === "remove" ? ask.reason : null;
}

/** Where all its entries have since been replaced, the description that they have now. */
export function wordsNow(summary: ChangeSummary | ChangeWithHistory): string | null {
  const standing = "histories" in summary ? summary.histories.flatMap(({ entry }) => entry ?? []) : [];
  const descriptions = new Set(standing.map(({ description }) => description));
  const isReplaced = standing.length === summary.change.size && descriptions.size === 1;
  return isReplaced ? (standing[0]?.description ?? null) : wordsGiven(summary.change);
}

/** The reasons that the requester and whoever rejected it have added. */
export function reasonBlocks({ requestReason, rejectionReason }: Change): Block[] {
  return present<Block>([
    requestReason && quote(`Reason for the request: ${requestReason}`),
    rejectionReason && quote(`Reason for the rejection: ${rejectionReason}`),
  ]);
}

/** A value that was already listed keeps its own expiry, whatever was asked for. */
function termsOf({ plan, outcome }: Item): { list: List; expiry: Expiry } | undefined {
  if (outcome?.kind === "already_listed")
    return { list: outcome.entry.list, expiry: expiryAt(outcome.entry.expiresAt) };
  return plan?.kind === "add" ? plan : undefined;
}

function ownTerms(item: Item): RichTextElement[] {
  const [list] = listsOf(item.plan);
  if (list && isPlainRemoval(item)) return [span(` · off ${cut(listText(list), 60)}`)];
  const terms = termsOf(item);
  const already = item.outcome?.kind === "already_listed" ? "already on " : "";
  return terms ? [span(` · ${already}${cut(listText(terms.list), 60)}, `), ...expirySpans(terms.expiry)] : [];
}

/** What the lists said of a value when approval was asked for. */
function standingOf({ plan, standing }: Item, asOf: number, isAlone: boolean): Maybe<RichTextElement>[] {
  if (standing === null) return [];
  const line: Maybe<RichTextElement>[] = [
    span(`${isAlone ? "Right" : " ·"} now: ${VERDICTS[verdictOf(standing, asOf)].word}`),
    standing.isProtected && span(" · protected", "bold"),
  ];
  if (standing.gaps.length > 0 && standing.entries.length > 0) line.push(span(", and some lists could not be read"));
  if (plan?.kind === "remove" && plan.entries.length === 0) line.push(span(", so nothing is removed"));
  return line;
}

function entryLines({ plan, standing }: Item, isAlone: boolean): Maybe<RichTextElement>[] {
  if (standing === null) return [];
  const entries = plan?.kind === "remove" ? plan.entries : standing.entries;
  const line = entries.slice(0, ENTRIES_PER_VALUE).flatMap((entry) => entryLine(entry, isAlone ? 255 : 40));
  if (entries.length > ENTRIES_PER_VALUE) line.push(span(`\n    ↳ and ${entries.length - ENTRIES_PER_VALUE} more`));
  return line;
}

function entryLine(
  { list, expiresAt, createdBy, description }: Entry,
  roomForDescription: number,
): Maybe<RichTextElement>[] {
  const rest = `${createdBy ? `, by ${cut(createdBy, 60)}` : ""}${description ? `: “${cut(description, roomForDescription)}”` : ""}`;
  return [span(`\n    ↳ on ${cut(listText(list), 60)}, `), ...expirySpans(expiryAt(expiresAt)), rest && span(rest)];
}

/** Small print: the lists that it writes to, and the file that it came from. */
export function sourceText({ change: { ask, size, status }, items }: ChangeSummary): Text | undefined {
  if (ask.kind === "bulk") return plain(`${selectionText(ask)}\n${ask.standing}`);
  const lists = [...new Set(items.flatMap((item) => termsOf(item)?.list ?? listsOf(item.plan)).map(listText))];
  const restores = items.some(({ plan }) => plan?.kind === "remove" && plan.restore !== null && !plan.edit);
  // A risky value may have been set aside since, and its default with it.
  const defaults =
    ask.kind === "add" &&
    defaultsText(
      ask.defaults,
      items.map(({ value }) => value.field),
    );
  const keepsItsWords = ({ outcome }: Item): boolean =>
    outcome?.kind === "already_listed" &&
    ask.kind === "add" &&
    ![null, outcome.entry.description].includes(ask.description);
  const parts = present([
    lists.length > 0 && `${items.length < size ? "The rows shown: " : ""}${cut(lists.join(", "), 300)}`,
    ask.kind === "import" && `From ${ask.fileName}${status === "pending" ? `. ${ask.standing}` : ""}`,
    defaults && `No expiry was given, so the default was used: ${defaults}`,
    ask.kind === "revert" && ask.of && `Revert of ${ask.sourceId}`,
    ask.kind === "restore" ? "asked for with Restore" : restores && "the shorter block that it replaced is put back",
    items.some(keepsItsWords) && "an entry that was already listed keeps its own description",
    ask.kind === "add" && ask.check && CHECKS[ask.check],
    ask.kind === "add" &&
      ask.setAside !== undefined &&
      `it leaves out ${count(ask.setAside, "risky value")}, which only Block anyway blocks`,
  ]);
  return parts.length > 0 ? plain(parts.join(" · ")) : undefined;
}

/** A request's message is sure to have room for this many values. */
export const MOST_VALUES_WITHOUT_A_FILE = 10;

/** Its confirmation is one reply with the totals, and not a result for each value. */
export function isSummedUp(change: Pick<Change, "size" | "ask">): boolean {
  return isLong(change) || (isImportOrBulk(change) && change.size > MOST_VALUES_WITHOUT_A_FILE);
}
