// Which columns hold the values. A column is read when its heading and its cells name the same field and no other column
// competes for it. One that might hold values is passed over only when its heading says that they are someone else's.
import { FIELD_NOUNS } from "../domain/fields.ts";
import { type Claim, claimOf } from "./claims.ts";
import { ask, type Column, isValueColumn, labelsOf, mostly, undecided } from "./column.ts";
import { isField } from "./meanings.ts";
import type { Pacer } from "./pacer.ts";
import { isAddress } from "./shapes.ts";
import type { ImportOptions } from "./types.ts";

export async function findValueColumns(columns: Column[], options: ImportOptions, pacer: Pacer): Promise<void> {
  const found: Claim[] = [];
  for (const column of undecided(columns)) {
    const claim = claimOf(column, columns, options.field);
    if (claim && (!options.field || !claim.field || claim.field === options.field)) found.push(claim);
    if (pacer.due) await pacer.pause();
  }
  const claims = withoutWeakCopies(found);
  const chosen = columns.filter(isValueColumn);
  for (const claim of claims) {
    const { column, meaning } = claim;
    const rivals = claims.filter((other) => compete(claim, other));
    const doubt = doubtAbout(claim, rivals, claims, columns, options);
    const isReplaced = chosen.some((other) => doubt || other.meaning === claim.field || other.meaning === "value");
    const isBest = rivals.every((rival) => isLikelier(claim, rival)) && !mayBeTheAuthors(claim, claims, columns);
    if (isReplaced) column.meaning = "ignore";
    else if (doubt) ask(column, isBest || claims.length === 1 ? meaning : "ignore", doubt);
    else column.meaning = meaning;
    if (pacer.due) await pacer.pause();
  }
  if (claims.length > 0 || chosen.length > 0) return;
  // Its rows will be skipped, each with its cause, which tells the person more than "no column" would.
  const named = undecided(columns).find(
    ({ heading: { plainly } }) => plainly === "value" || (isField(plainly) && plainly === (options.field ?? plainly)),
  );
  if (named) named.meaning = named.heading.plainly;
}

/** Drops the claims that a plain one answers: an unproven copy of its cells, and ids or names that nothing marks. */
function withoutWeakCopies(claims: Claim[]): Claim[] {
  const plain = claims.filter(({ proof }) => proof === "plain");
  const isAnswered = ({ column, field }: Claim): boolean =>
    plain.some(
      (other) => other.field === field && ((field !== "email" && field !== "ip") || isCopy(column, other.column)),
    );
  return claims.filter((claim) => claim.proof === "plain" || !isAnswered(claim));
}

function compete(one: Claim, other: Claim): boolean {
  if (one === other || (one.field && other.field && one.field !== other.field)) return false;
  const [a, b] = [one.column, other.column];
  return a.sample.length > 0 && b.sample.length > 0 && !isCopy(a, b);
}

function doubtAbout(
  claim: Claim,
  rivals: Claim[],
  claims: Claim[],
  columns: Column[],
  { destination }: ImportOptions,
): string | undefined {
  const { column, field, proof } = claim;
  if (rivals.length > 0) {
    const all = [column, ...rivals.map((rival) => rival.column)].sort((a, b) => a.index - b.index);
    return `Any of ${labelsOf(all)} could hold the values.`;
  }
  if (proof === "none" || (proof === "alone" && claims.length > 1)) {
    return `It is not plain that ${column.label} holds the ${field ? FIELD_NOUNS[field] : "value"} to list.`;
  }
  const { role } = column.heading;
  if (role && destination.role && role !== destination.role) {
    return `${column.label} speaks of the ${role} list, but you chose the ${destination.role} list.`;
  }
  return mayBeTheAuthors(claim, claims, columns) ? `${column.label} may be whoever reported the row.` : undefined;
}

/** A bare "Email" does not say whose it is, so the rest of the table must not suggest someone else. */
function mayBeTheAuthors({ column, field }: Claim, claims: Claim[], columns: Column[]): boolean {
  const { heading, sample } = column;
  if (field !== "email" || !heading.is(["email"], ["address"]) || sample.length === 0) return false;
  const before = columns[columns.indexOf(column) - 1];
  // Google's and Microsoft's forms put the respondent right after the time of the answer.
  const followsAnswerTime =
    (before?.index === 0 && before.heading.has("submission") && heading.has("address")) ||
    /^completion time$/i.test(before?.heading.text ?? "");
  if (followsAnswerTime) return true;
  const others = claims.map((claim) => claim.column).filter((other) => other !== column);
  if (others.length === 0) return false;
  const variety = new Set(sample).size;
  return (
    others.some((other) => other.heading.role !== undefined) ||
    (before?.heading.has("thirdParty") === true && !mostly(before, isAddress)) ||
    (variety * 3 <= sample.length && others.some((other) => new Set(other.sample).size >= variety * 3))
  );
}

/** Only picks what the question starts with. */
function isLikelier(one: Claim, other: Claim): boolean {
  const likelihood = ({ column: { heading, sample }, proof, field }: Claim): number =>
    (heading.role || field === undefined ? 8 : 0) +
    (heading.has("customer", "suspect", "fraud", "holder") ? 4 : 0) +
    ["none", "alone", "plain"].indexOf(proof) +
    new Set(sample).size / (sample.length + 1);
  return (likelihood(one) - likelihood(other) || other.column.index - one.column.index) > 0;
}

function isCopy(one: Column, other: Column): boolean {
  return one.sample.length === other.sample.length && one.sample.every((cell, row) => cell === other.sample[row]);
}
