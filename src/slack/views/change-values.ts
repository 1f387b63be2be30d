// The part of a message that says exactly what a change does.
import type { RichTextElement } from "@slack/types";
import type { ChangeSummary } from "../../domain/change.ts";
import { MOST_VALUES_WITHOUT_A_FILE } from "../../domain/change.ts";
import type { Entry, List } from "../../domain/entry.ts";
import { type Expiry, expiryAt } from "../../domain/expiry.ts";
import { FIELD_NOUNS } from "../../domain/fields.ts";
import { verdictOf } from "../../domain/finding.ts";
import type { Item } from "../../domain/item.ts";
import { listsOf } from "../../domain/item.ts";
import { type Block, context, cut, type Maybe, markup, plain, present, quote, rich, span } from "./blocks.ts";
import { count, expiryMarkup, expirySpans, listText, VERDICTS, when } from "./words.ts";

const ENTRIES_PER_VALUE = 3;

/** Shows `limit` values. Under each value of a request go the entries that it has now, unless there is no room. */
export function valueBlocks({ change, items }: ChangeSummary, limit: number, { withEntries = true } = {}): Block[] {
  const { ask, size, status, createdAt } = change;
  const differ =
    new Set(items.map((item) => JSON.stringify(termsOf(item)?.expiry) + termsOf(item)?.list.role)).size > 1;
  const lines = items
    .slice(0, limit)
    .map((item) =>
      present([
        span(item.value.value, "code"),
        span(` ${FIELD_NOUNS[item.value.field]}`),
        ...(differ ? ownTerms(item) : []),
        ...(status === "pending" ? standingOf(item, createdAt) : []),
        ...(status === "pending" && withEntries ? entryLines(item, size === 1) : []),
      ]),
    );
  const more = lines.length < size && [
    span(
      `and ${count(size - lines.length, "more", "more")}${status === "pending" && size > MOST_VALUES_WITHOUT_A_FILE ? ", in a file in the request's thread" : ""}`,
    ),
  ];
  const spans = present([...lines, more]).flatMap((line, index) => (index === 0 ? line : [span("\n"), ...line]));
  const reason = ask.kind === "add" ? ask.description : ask.kind === "remove" ? ask.reason : null;
  return present<Block>([
    rich(joined(spans)),
    reason && quote(reason),
    termsBlock(items, items.length < size, status === "pending" && createdAt),
    ask.kind === "import" && context(plain(`From ${ask.fileName}${status === "pending" ? `. ${ask.standing}` : ""}`)),
  ]);
}

/** Each span costs about 25 characters of a message's budget, so neighbours without a style become one. */
function joined(spans: RichTextElement[]): RichTextElement[] {
  const result: RichTextElement[] = [];
  for (const next of spans) {
    const last = result.at(-1);
    if (last?.type === "text" && next.type === "text" && !last.style && !next.style)
      result.splice(-1, 1, span(last.text + next.text));
    else result.push(next);
  }
  return result;
}

/** A value that was already listed keeps its own expiry, whatever was asked for. */
function termsOf({ plan, outcome }: Item): { list: List; expiry: Expiry } | undefined {
  if (outcome?.kind === "already_listed")
    return { list: outcome.entry.list, expiry: expiryAt(outcome.entry.expiresAt) };
  return plan?.kind === "add" ? plan : undefined;
}

function ownTerms(item: Item): RichTextElement[] {
  const terms = termsOf(item);
  return terms ? [span(` · ${cut(listText(terms.list), 60)}, `), ...expirySpans(terms.expiry)] : [];
}

/** What the lists said of a value when approval was asked for. */
function standingOf({ plan, standing }: Item, asOf: number): Maybe<RichTextElement>[] {
  if (standing === null) return [];
  const line: Maybe<RichTextElement>[] = [
    standing.isProtected && span(" · protected", "bold"),
    span(` · now: ${VERDICTS[verdictOf(standing, asOf)].word}`),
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

/** What the items have in common. Where they differ, each line says its own. */
function termsBlock(items: Item[], isSample: boolean, checkedAt: Maybe<number>): Block | undefined {
  const lists = new Set(items.flatMap((item) => termsOf(item)?.list ?? listsOf(item.plan)).map(listText));
  const [expiry, another] = new Set(items.flatMap((item) => termsOf(item)?.expiry ?? []).map(expiryMarkup));
  const restores = items.some(({ plan }) => plan?.kind === "remove" && plan.restore !== null);
  return context(
    lists.size > 0 && plain(`${isSample ? "The rows shown: " : ""}${[...lists].join(", ")}`),
    expiry && !another && markup(`· ${expiry}`),
    checkedAt ? markup(`· lists checked ${when(checkedAt)}`) : null,
    restores && markup("· the shorter block that it replaced is put back"),
  );
}
