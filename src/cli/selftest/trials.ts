// The experiments on one list. Each leaves its question unanswered rather than guess.

import { setTimeout as sleep } from "node:timers/promises";
import type { Entry } from "../../core/domain/entry.ts";
import { MINUTE_MS } from "../../core/domain/expiry.ts";
import { LIFETIME_MINUTES } from "../../core/domain/test-entries.ts";
import { CredentialsError, DuplicateError, InvalidRequestError } from "../../solidgate/index.ts";
import type { Answers, Report } from "./report.ts";
import type { TestEntries } from "./test-entries.ts";

/** Something that the bot relies on and that the gateway does not do. */
export class Incompatibility extends Error {}

const LONGEST_LAG_MS = 30_000;
const POLL_MS = 200;
/** Long enough to be in the future when the request arrives, although times are cut to whole seconds. */
const SHORT_LIFETIME_MS = 4_000;
/** Every zone is a whole number of quarter hours from UTC. */
const ZONE_STEP_MINUTES = 15;
/** Six entries in a random order look sorted once in 360 runs. */
const ENTRIES_TO_TELL_ORDER = 6;

/** Fills in the report as it goes, so that a failure keeps the answers before it. Gives an entry that is listed. */
export async function runTrials(entries: TestEntries, report: Report): Promise<Entry> {
  const { version } = entries.list;
  const answers = report.answers[version];
  const deleted = await tryFirstEntry(entries, answers, report);
  const shortLived = await addShortLived(entries);
  const subject = await addOne(entries);

  entries.lagMs = await timeUntil(entries, () => entries.finds(subject.value), "a new entry is not listed");
  if (version === "v2") answers.v2LagMs = entries.lagMs;
  else if (entries.lagMs > 0) report.notes.push(`v1 took ${entries.lagMs} ms to list a new entry.`);
  await timeUntil(entries, async () => !(await entries.finds(deleted.value)), "a deleted entry is still listed");

  answers.caseSensitive = !(await entries.finds(subject.value.replace(/^[^@]+/, (name) => name.toUpperCase())));
  // Without its first letter it is still an email address, as an exact filter may demand.
  if (version === "v1") answers.v1Filter = (await entries.finds(subject.value.slice(1))) ? "contains" : "exact";
  const duplicates = await tryAgain(entries, subject);
  answers[`${version}Duplicates`] = duplicates;
  answers.order = await tryOrder(entries);
  if (version === "v1") answers.v1BadItem = await tryBadItem(entries, duplicates === "refuse" ? subject : null);

  if (shortLived) {
    await pause(entries, shortLived.expiresAt - entries.clockOffsetMs + 1000 - Date.now());
    answers.listsExpired = await entries.finds(shortLived.entry.value);
    if (duplicates === "refuse") answers.expiredIsDuplicate = (await tryAgain(entries, shortLived.entry)) === "refuse";
  }
  return subject;
}

/** One entry is made and deleted before any other, so that a gateway which cannot delete is left with only one. */
async function tryFirstEntry(entries: TestEntries, answers: Answers, { problems }: Report): Promise<Entry> {
  const isV1 = entries.list.version === "v1";
  const expiresAt = entries.expiryIn(LIFETIME_MINUTES * MINUTE_MS);
  const entry = await addOne(entries, expiresAt);
  if (entry.createdAt !== null) entries.clockOffsetMs = entry.createdAt - Date.now();
  if (isV1 && entry.createdAt !== null) {
    // Adding zero turns -0 into 0.
    const minutes = Math.round(entries.clockOffsetMs / MINUTE_MS / ZONE_STEP_MINUTES) * ZONE_STEP_MINUTES + 0;
    answers.v1UtcOffsetMinutes = minutes;
    if (minutes !== 0) {
      problems.push(
        `Solidgate v1: its times are ${minutes} minutes from UTC, or this machine's clock is wrong. Entries would expire at the wrong time.`,
      );
    }
  }

  await entries.delete(entry).catch((error: unknown) => {
    if (!(isV1 && error instanceof CredentialsError)) throw error;
    answers.v1DeleteSignature = "other";
    throw new Incompatibility("the keys can create an entry, but a delete that signs the empty string is refused");
  });
  if (isV1) answers.v1DeleteSignature = "empty";
  if (entry.expiresAt !== null && entry.expiresAt !== expiresAt) {
    throw new Incompatibility(`an entry's expiry was stored ${(entry.expiresAt - expiresAt) / 1000} seconds off`);
  }
  return entry;
}

/** An expiry in the past may be refused, so this entry is made to expire while the other trials run. */
async function addShortLived(entries: TestEntries): Promise<{ entry: Entry; expiresAt: number } | null> {
  const expiresAt = entries.expiryIn(SHORT_LIFETIME_MS);
  try {
    return { entry: await addOne(entries, expiresAt), expiresAt };
  } catch (error) {
    if (error instanceof InvalidRequestError) return null;
    throw error;
  }
}

async function tryAgain(entries: TestEntries, { id, value }: Entry): Promise<"refuse" | "store" | undefined> {
  try {
    const [again] = await entries.add([value]);
    // A gateway that answers with the entry that it already has does neither.
    return again?.id === id ? undefined : "store";
  } catch (error) {
    if (error instanceof DuplicateError) return "refuse";
    throw error;
  }
}

async function tryOrder(entries: TestEntries): Promise<string | undefined> {
  // One more than needed, since the short-lived entry may no longer be listed.
  while (entries.existing.length <= ENTRIES_TO_TELL_ORDER) await addOne(entries);
  if (entries.lagMs > 0) await pause(entries, entries.lagMs + POLL_MS);
  const listed = (await entries.listed()).map(({ id }) => id);
  const oldestFirst = entries.existing.map(({ id }) => id).filter((id) => listed.includes(id));
  if (oldestFirst.length < ENTRIES_TO_TELL_ORDER) return undefined;
  if (listed.join() === oldestFirst.join()) return "oldest-first";
  return listed.join() === oldestFirst.reverse().join() ? "newest-first" : "shuffled";
}

/** A gateway may check every item's format first and look for duplicates only as it stores, so both kinds are tried. */
async function tryBadItem(entries: TestEntries, stored: Entry | null): Promise<string | undefined> {
  const malformed = entries.newAddress().replace("@", " not an address@@");
  let answer: string | undefined;
  for (const bad of stored ? [malformed, stored.value] : [malformed]) {
    const good = entries.newAddress();
    try {
      await entries.add([good, bad]);
    } catch (error) {
      if (!(error instanceof InvalidRequestError || error instanceof DuplicateError)) throw error;
      await pause(entries, entries.lagMs);
      if (await entries.finds(good)) return "keeps-earlier";
      answer = "voids-batch";
    }
  }
  return answer;
}

async function addOne(entries: TestEntries, expiresAt?: number): Promise<Entry> {
  const [entry] = await entries.add([entries.newAddress()], expiresAt);
  if (!entry) throw new Incompatibility("the reply to a create does not hold the new entry");
  return entry;
}

/** Zero if it is so at the first look. */
async function timeUntil(entries: TestEntries, isSo: () => Promise<boolean>, otherwise: string): Promise<number> {
  const startedAt = Date.now();
  let waitedMs = 0;
  while (!(await isSo())) {
    if (waitedMs > LONGEST_LAG_MS) throw new Incompatibility(`${otherwise} after ${LONGEST_LAG_MS / 1000} seconds`);
    await pause(entries, POLL_MS);
    waitedMs = Date.now() - startedAt;
  }
  return waitedMs;
}

function pause({ signal }: TestEntries, ms: number): Promise<void> {
  return sleep(Math.max(0, ms), undefined, { signal });
}
