// The columns that say something about a row's values: their field, list, expiry and description.

import type { Role } from "../../../core/domain/entry.ts";
import { giveWay } from "../../../core/jobs/give-way.ts";
import { readDate } from "../rows/dates.ts";
import type { ImportOptions } from "../types.ts";
import { ask, type Column, isValueColumn, labelsOf, mostly, undecided } from "./column.ts";
import { fieldIn, Heading, lettersOf, roleIn } from "./headings.ts";
import type { Meaning } from "./meanings.ts";
import { isComingUnixTime, isDate, isLength, isMonthAndYear, isProse, yesOrNo } from "./shapes.ts";

/** A meaning that a column might have. Without a doubt, it is proven. */
type Reading = [meaning: Meaning, doubt?: string];

/** Comes before the values are looked for, as a field column changes what "Value" means. */
export async function findFieldColumn(columns: Column[]): Promise<void> {
  const hasValue = columns.some(({ heading, meaning }) => (meaning ?? heading.plainly) === "value");
  const namesAField = (cell: string): boolean => fieldIn(cell) !== undefined || new Heading(cell).has("email", "ip");
  await assign(columns, (column) => {
    const { heading, sample } = column;
    const isLast = column === columns.at(-1);
    if (heading.text === "") return !isLast && mostly(column, fieldIn) ? ["field"] : undefined;
    if (!hasValue) return undefined;
    return heading.plainly === "field" || (heading.has("type") && sample.some(namesAField)) ? ["field"] : undefined;
  });
}

export async function findDetailColumns(columns: Column[], options: ImportOptions): Promise<void> {
  const { role } = options.destination;
  await assign(columns, (column) => listReading(column, columns, role));
  await assign(columns, ({ heading }) => (heading.plainly === "list_name" ? ["list_name"] : undefined));
  await assign(columns, ({ heading }) => (heading.plainly === "deleted" ? ["deleted"] : undefined));
  await assign(columns, (column) => tickReading(column, role));
  if (options.isRemoval) return;
  const hasExpiry = columns.some(({ heading }) => heading.plainly === "expiry");
  await assign(columns, (column) =>
    column.heading.plainly === "expiry" || column.heading.has("expiry", "span", "lift")
      ? namedExpiryReading(column, columns)
      : (!hasExpiry && unnamedExpiryReading(column, options.now)) || undefined,
  );
  await findDescription(columns);
}

/** Gives a meaning that only one column can have. The person's choice wins, and two columns that claim it are asked about. */
async function assign(columns: Column[], read: (column: Column) => Reading | undefined): Promise<void> {
  const claims: [Column, ...Reading][] = [];
  for (const column of undecided(columns)) {
    const reading = read(column);
    if (reading) claims.push([column, ...reading]);
    await giveWay();
  }
  const proven = claims.filter(([, , doubt]) => doubt === undefined).map(([column]) => column);
  const isTaken = (meaning: Meaning): boolean =>
    meaning !== "ignore" && columns.some((column) => column.meaning === meaning);
  const isChosen = (meaning: Meaning): boolean =>
    isTaken(meaning) && columns.some((c) => c.isChosen && c.meaning === meaning);
  for (const [column, meaning, doubt] of claims) {
    const best = isTaken(meaning) ? "ignore" : meaning;
    if (isChosen(meaning) || (doubt && proven.length > 0)) column.meaning = "ignore";
    else if (doubt) ask(column, best, doubt);
    else if (proven.length > 1) ask(column, best, `${labelsOf(proven)} seem to say the same thing.`);
    else column.meaning = best;
  }
}

/** Only a column that is plainly the list overrides the chosen one. "Decision: Pass" is about the payment. */
function listReading(column: Column, columns: Column[], chosen: Role | undefined): Reading | undefined {
  const { heading, sample, label } = column;
  if (heading.plainly === "list") return ["list"];
  const roles = sample.map(roleIn);
  if (!roles.some(Boolean) || heading.plainly || columns.some(({ meaning }) => meaning === "list")) return undefined;
  // Checks and payments pass and are rejected too, so those words prove less than "allow" and "block".
  const namesLists = mostly(column, (cell) => roleIn(cell) && new Heading(cell).role);
  const besideField = columns.some(({ meaning }) => meaning === "field");
  const hasHeader = columns.some((other) => other.heading.text !== "");
  if (!hasHeader && roles.every(Boolean) && (besideField || (namesLists && columns.length === 2))) return ["list"];

  const isInstruction = heading.has("action", "list") || (heading.has("type") && besideField);
  if (roles.every((role) => role === chosen || (role === undefined && !isInstruction))) return undefined;
  if (!isInstruction && !namesLists && hasHeader && !heading.is(["outcome"]) && !heading.is(["type"])) return undefined;
  const doubt = `${label} may name each row's list, or only record what happened.`;
  return [isInstruction ? "list" : "ignore", doubt];
}

/**
 * "Block?" or "Whitelisted" over yes and no: some rows are not meant. A column that marks all of the first rows alike is
 * still read, as a sorted file has the others further down.
 */
function tickReading(column: Column, chosen: Role | undefined): Reading | undefined {
  const { heading, sample, label, hasGaps } = column;
  const doubt = `${label} seems to mark which rows are meant.`;

  if ((heading.is(["action"]) || heading.is(["outcome"])) && sample.some(asksToRemove)) return ["include", doubt];
  if (heading.has("verdict") && new Set(sample.map(lettersOf)).size > 1)
    return ["ignore", `${label} differs from row to row, so some rows may not be meant.`];
  if (
    heading.is(["action"]) &&
    chosen &&
    !hasGaps &&
    sample.length > 0 &&
    sample.every((cell) => roleIn(cell) === chosen)
  )
    return ["include"];
  const role = heading.role ?? (heading.is(["fraud"]) ? "block" : undefined);
  if (!role || !mostly(column, (cell) => yesOrNo(cell) !== undefined)) return undefined;
  if (role !== (chosen ?? "block")) return sample.some(yesOrNo) ? ["deleted", doubt] : ["deleted"];
  return hasGaps || !sample.every(yesOrNo) ? ["include", doubt] : ["include"];
}

/** Cards, plans and sessions expire too, so the heading has to be about the entry, or nothing else in the table can be. */
function namedExpiryReading(column: Column, columns: Column[]): Reading | undefined {
  const { heading, label } = column;
  if (heading.has("card", "expiring")) return undefined;
  const doubt = `${label} may be when the entry ends, or when something else does.`;
  const isPlain = heading.plainly === "expiry";
  const isOfEntry = heading.has("block", "allow", "list", "entry", "lift") || lettersOf(heading.text) === "expiredat";
  if (isPlain && isOfEntry) return ["expiry"];

  const unread = undecided(columns).filter((other) => other !== column && !other.heading.plainly);
  const hasOtherOwner = unread.some((other) => other.heading.has("card", "expiring"));
  if (mostly(column, isMonthAndYear)) return hasOtherOwner ? undefined : ["ignore", doubt];
  if (isPlain) return !hasOtherOwner || mostly(column, isLength) ? ["expiry"] : ["ignore", doubt];
  const isOfBans = unread.some((other) => mostly(other, (cell) => /^(ban|block)$/i.test(cell)));
  if (heading.is(["span"], ["time"]) && (unread.length === 0 || isOfBans)) return ["expiry"];
  if (!mostly(column, (cell) => isLength(cell) || readDate(cell) || heading.has("time"))) return undefined;
  return [hasOtherOwner || !heading.has("expiry", "lift") ? "ignore" : "expiry", doubt];
}

/** Nothing is reported or ordered in the future, so such dates may be expiries, and passing them over would be for ever. */
function unnamedExpiryReading(column: Column, now: number): Reading | undefined {
  const { heading, sample, label } = column;
  const isAccountedFor = heading.has("event", "card", "expiring", "occasion", "dispute", "submission");
  const doubt = `${label} may be when each entry ends.`;
  if (heading.is(["days"]) && sample.length > 0) return ["expiry", doubt];
  if (heading.text === "" && mostly(column, (cell) => isComingUnixTime(cell, now))) return ["expiry", doubt];
  if (heading.plainly || isAccountedFor || heading.is(["time"])) return undefined;
  if (!mostly(column, (cell) => isDate(cell) || isLength(cell))) return undefined;
  const today = new Date(now).toISOString();
  const liesAhead = (cell: string): boolean =>
    isLength(cell) || (isDate(cell) && Object.values(readDate(cell)?.days ?? {}).every((day) => !day || day > today));
  // "never" among past dates is as likely "never seen".
  if (!sample.some((cell) => liesAhead(cell) && !/^never$/i.test(cell))) return undefined;
  if (heading.text === "" && sample.every((cell) => liesAhead(cell) || !isDate(cell))) return ["expiry"];
  return [mostly(column, liesAhead) ? "expiry" : "ignore", doubt];
}

/** A description changes no verdict, so of several the likeliest is taken without asking. */
async function findDescription(columns: Column[]): Promise<void> {
  if (columns.some(({ meaning }) => meaning === "description")) return;
  const rank = ({ heading, sample }: Column): number =>
    sample.length === 0 ? -2 : ["reason", "description"].indexOf(lettersOf(heading.text));
  const [named] = undecided(columns)
    .filter(({ heading }) => new Heading(heading.text.replace(/\(.*\)$/, "")).plainly === "description")
    .sort((a, b) => rank(b) - rank(a));
  if (named) named.meaning = "description";
  if (columns.some(({ heading }) => heading.text !== "")) return;

  const firstValue = columns.find(isValueColumn)?.index ?? 0;
  const prose: Column[] = [];
  for (const column of undecided(columns)) {
    if (column.index > firstValue && mostly(column, (cell) => isProse(cell) && !roleIn(cell))) prose.push(column);
    await giveWay();
  }
  if (prose[0] && prose.length === 1) prose[0].meaning = "description";
}

export function asksToRemove(cell: string): boolean {
  return /^(removed?|deleted?|unblock(ed)?|unban(ned)?)$/i.test(cell);
}
