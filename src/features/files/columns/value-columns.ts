// Which columns hold the values. A column is read when its heading and its cells name the same field and no other column
// competes for it. One that might hold values is passed over only when its heading says that they are someone else's.

import { FIELD_NOUNS } from "../../../core/domain/value.ts";
import { giveWay } from "../../../core/jobs/give-way.ts";
import type { ImportOptions } from "../types.ts";
import { type Claim, claimOf } from "./claims.ts";
import { ask, type Column, isValueColumn, labelsOf, mostly, undecided } from "./column.ts";
import { isField } from "./meanings.ts";
import { isAddress } from "./shapes.ts";

const STRENGTH = { none: 0, alone: 1, plain: 2 };

export async function findValueColumns(columns: Column[], options: ImportOptions): Promise<void> {
  const found: Claim[] = [];
  for (const column of undecided(columns)) {
    const claim = claimOf(column, columns, options.field);
    if (claim && (!options.field || !claim.field || claim.field === options.field)) found.push(claim);
    await giveWay();
  }
  const claims = withoutWeakCopies(found);
  const chosen = columns.filter(isValueColumn);
  const authors = new Set<Claim>();
  for (const claim of claims) {
    if (mayBeTheAuthors(claim, claims, columns)) authors.add(claim);
    await giveWay();
  }
  const likeliest = bestReading(
    claims.filter((claim) => !authors.has(claim)),
    options,
  );
  for (const claim of claims) {
    const { column, meaning } = claim;
    const rivals = claims.filter((other) => compete(claim, other));
    const doubt =
      doubtAbout(claim, rivals, claims.length === 1, options) ??
      (authors.has(claim) ? `${column.label} may be whoever reported the row.` : undefined);
    const isReplaced = chosen.some((other) => doubt || other.meaning === claim.field || other.meaning === "value");
    if (isReplaced) column.meaning = "ignore";
    else if (doubt) ask(column, likeliest.includes(claim) ? meaning : "ignore", doubt);
    else column.meaning = meaning;
    await giveWay();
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
  isOnlyClaim: boolean,
  { destination }: ImportOptions,
): string | undefined {
  const { column, field, proof } = claim;
  if (rivals.length > 0) {
    const all = [column, ...rivals.map((rival) => rival.column)].sort((a, b) => a.index - b.index);
    return `Any of ${labelsOf(all)} could hold the values.`;
  }
  if (proof === "none" || (proof === "alone" && !isOnlyClaim)) {
    return `It is not plain that ${column.label} holds the ${field ? FIELD_NOUNS[field] : "value"} to list.`;
  }
  const { role } = column.heading;
  if (role && destination.role && role !== destination.role) {
    return `${column.label} speaks of the ${role} list, but you chose the ${destination.role} list.`;
  }
  return undefined;
}

/** A bare "Email" does not say whose it is, so the rest of the table must not suggest someone else. */
function mayBeTheAuthors({ column, field }: Claim, claims: Claim[], columns: Column[]): boolean {
  const { heading, sample } = column;
  if (field !== "email" || sample.length === 0) return false;
  const isUsername = heading.is(["customer", "name"]);
  if (!isUsername && !heading.is(["email"], ["address"])) return false;
  const before = columns[columns.indexOf(column) - 1];
  // Google's and Microsoft's forms put the respondent right after the time of the answer.
  const followsAnswerTime =
    (before?.index === 0 && before.heading.has("submission") && (isUsername || heading.has("address"))) ||
    /^completion time$/i.test(before?.heading.text ?? "");
  if (followsAnswerTime) return true;
  const others = claims.map((claim) => claim.column).filter((other) => other !== column);
  if (others.length === 0) return false;
  const variety = new Set(sample).size;
  return (
    others.some(
      (other) => other.heading.has("block", "allow", "suspect", "fraud") || other.heading.text.endsWith("?"),
    ) ||
    (before?.heading.has("thirdParty") === true && !mostly(before, isAddress)) ||
    (variety * 3 <= sample.length && others.some((other) => new Set(other.sample).size >= variety * 3))
  );
}

/** The columns that a question starts with. One click accepts them, so this errs towards passing over. */
function bestReading(claims: Claim[], { destination }: ImportOptions): Claim[] {
  const likelihood = ({ column: { heading, sample }, proof, field }: Claim): number =>
    (field === undefined || (heading.role && heading.role === destination.role) ? 8 : 0) +
    (heading.has("customer", "suspect", "origin", "fraud", "holder") ? 4 : 0) +
    STRENGTH[proof] +
    new Set(sample).size / (sample.length + 1);
  const hasProof = claims.some(({ proof }) => proof === "plain");
  const best: Claim[] = [];
  for (const claim of claims.toSorted((a, b) => likelihood(b) - likelihood(a))) {
    // Beside a proven column, an unproven one is offered only if its heading points at the suspect.
    const isPointedAt = claim.column.heading.has("suspect", "fraud", "block", "allow");
    const isOutshone = claim.proof !== "plain" && !isPointedAt && hasProof;
    if (!isOutshone && !best.some((other) => compete(claim, other))) best.push(claim);
  }
  return best;
}

function isCopy(one: Column, other: Column): boolean {
  return one.sample.length === other.sample.length && one.sample.every((cell, row) => cell === other.sample[row]);
}
