// The part of a card that says exactly what a change does.
import type { RichTextElement } from "@slack/types";
import type { Entry } from "../../lists/entry.ts";
import { FIELD_NOUNS } from "../../lists/fields.ts";
import { verdictOf } from "../../lists/finding.ts";
import type { Item } from "../../store/records.ts";
import { type Block, context, cut, type Maybe, markup, plain, present, quote, rich, span } from "./blocks.ts";
import type { ChangeSummary } from "./headline.ts";
import { capitalised, count, expiryMarkup, listText, VERDICTS, whenSpan } from "./words.ts";

/** Slack refuses a message somewhere past 12,000 characters. A request that could exceed this comes with a file. */
const ROOM_FOR_VALUES = 9_000;
const ENTRIES_PER_VALUE = 3;

export function valueBlocks({ change, items }: ChangeSummary, limit = Infinity): Block[] {
  const { ask, size, status, createdAt } = change;
  const lines: RichTextElement[][] = [];
  let room = ROOM_FOR_VALUES;
  for (const item of items.slice(0, limit)) {
    const line = valueLine(item, status === "pending" ? createdAt : null, size === 1);
    room -= line.reduce((sum, part) => sum + (part.type === "text" ? part.text.length : 20), 0);
    if (room < 0) break;
    lines.push(line);
  }
  const more = lines.length < size && [span(`and ${count(size - lines.length, "more", "more")}`)];
  const spans = present([...lines, more]).flatMap((line, index) => (index === 0 ? line : [span("\n"), ...line]));
  const reason = ask.kind === "add" ? ask.description : ask.kind === "remove" ? ask.reason : null;
  return present<Block>([
    rich(spans),
    reason && quote(reason),
    termsBlock(items, items.length < size),
    ask.kind === "import" && context(plain(`From ${ask.fileName}${status === "pending" ? `. ${ask.standing}` : ""}`)),
  ]);
}

/** `asOf` is set on a request, where the approver also needs what the lists say. */
function valueLine({ value, plan, standing }: Item, asOf: number | null, isAlone: boolean): RichTextElement[] {
  const line: Maybe<RichTextElement>[] = [span(value.value, "code"), span(` ${FIELD_NOUNS[value.field]}`)];
  if (asOf === null || standing === null) return present(line);
  line.push(span(` · now: ${VERDICTS[verdictOf(standing, asOf)].word}`));
  if (standing.gaps.length > 0 && standing.entries.length > 0) line.push(span(", and some lists could not be read"));
  if (plan?.kind === "remove" && plan.entries.length === 0) line.push(span(", so nothing is removed"));
  const entries = plan?.kind === "remove" ? plan.entries : standing.entries;
  for (const entry of entries.slice(0, ENTRIES_PER_VALUE)) line.push(...entryLine(entry, isAlone ? 255 : 40));
  if (entries.length > ENTRIES_PER_VALUE) line.push(span(`\n    ↳ and ${entries.length - ENTRIES_PER_VALUE} more`));
  return present(line);
}

function entryLine(
  { list, expiresAt, createdBy, description }: Entry,
  roomForDescription: number,
): Maybe<RichTextElement>[] {
  const rest = `${createdBy ? `, by ${cut(createdBy, 60)}` : ""}${description ? `: “${cut(description, roomForDescription)}”` : ""}`;
  return [
    span(`\n    ↳ on ${cut(listText(list), 60)}, ${expiresAt === null ? "no expiry" : "until "}`),
    expiresAt !== null && whenSpan(expiresAt),
    rest && span(rest),
  ];
}

/** The lists and expiries that the items have between them. */
function termsBlock(items: Item[], isSample: boolean): Block | undefined {
  const plans = items.flatMap(({ plan }) => plan ?? []);
  const lists = plans.flatMap((plan) => (plan.kind === "add" ? plan.list : plan.entries.map(({ list }) => list)));
  const expiries = [...new Set(plans.flatMap((plan) => (plan.kind === "add" ? expiryMarkup(plan.expiry) : [])))];
  const restores = plans.some((plan) => plan.kind === "remove" && plan.restore !== null);
  return context(
    isSample && markup("The first rows:"),
    lists.length > 0 && plain([...new Set(lists.map(listText))].join(", ")),
    expiries.length > 0 && markup(expiries.length > 3 ? "Expiries differ" : capitalised(expiries.join(", "))),
    restores && markup("The shorter block that it replaced is put back"),
  );
}
