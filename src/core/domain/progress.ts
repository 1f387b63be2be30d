// How far one value of a change has got at the gateway. It is stored before each write, so that any worker can carry on.
//
//   checking -> creating -> (confirming) -> deleting -> an outcome
//       ^          |
//       |       refused -> making_room
//       +---------------------+
//
// A plain removal starts at `deleting`.

import { type Entry, isLive, longestOf, type NewEntry } from "./entry.ts";
import type { Failure } from "./failure.ts";
import type { Warnings } from "./item.ts";

export type Progress = Checking | Creating | Refused | MakingRoom | Confirming | Deleting;

/** The phases in which an entry is still to be written. */
export type BeforeWrite = Checking | Creating | Refused | MakingRoom;

/** What every phase remembers. */
export interface Deletions {
  deleted: Entry[];
  /** Those that someone else had deleted first. */
  alreadyGone: Entry[];
}

export interface Attempts extends Deletions {
  /** The most entries that may share its v1 call. It shrinks each time that a batch is refused. */
  batchLimit: number;
  duplicateRefusals: number;
  /** Why the wanted entry was given up. All that is left is to put back what was deleted to make room for it. */
  givenUp: Failure | null;
}

/** Nothing is in flight. A read decides whether to write. */
export interface Checking extends Attempts {
  phase: "checking";
}

/** A create has been sent, or is about to be, and its result is not known. */
export interface Creating extends Attempts {
  phase: "creating";
  sent: Sent;
}

/** The create was refused as a duplicate. A read tells of what. */
export interface Refused extends Attempts {
  phase: "refused";
  /** An unanswered create before it, whose entry may be the duplicate. */
  earlier: Sent | null;
}

/** The gateway has no update, and will not hold the new entry beside the old, so the old goes first. */
export interface MakingRoom extends Attempts, ToDelete {
  phase: "making_room";
}

/** The entry exists, but it was sent twice. One more read tells whether both landed. */
export interface Confirming extends Deletions {
  phase: "confirming";
  written: Written;
  sent: Sent;
}

/** Any entry has been written, and those that it replaces, or that a removal names, are being deleted. */
export interface Deleting extends Deletions, ToDelete {
  phase: "deleting";
  written: Written | null;
}

interface ToDelete {
  toDelete: Entry[];
  /** A delete may have been sent, so "not found" can mean that it worked. */
  isInDoubt: boolean;
}

export interface Sent {
  entry: NewEntry;
  /** Set when the entry is a deleted one being put back: why the wanted one was given up. */
  putBackAfter: Failure | null;
  /** The entries that it makes needless, to be deleted once it exists. */
  replaces: Entry[];
  warnings: Warnings;
  /** The entries on the list before it was sent, which are therefore not its result. */
  before: string[];
  /** v2's idempotency key. Without one, only a read can tell what happened. */
  key: { text: string; usableUntil: number } | null;
  /** Until when it is given to land. Null after a refused batch: it may have been stored, but is not in flight. */
  landsBy: number | null;
  /** Set when an earlier create for the same item may still land. A duration made that one end sooner. */
  earlier: { expiresAt: number | null } | null;
  /** The change has ended since, so others may have written the same. */
  isFromEarlierTry: boolean;
}

export interface Written extends Pick<Sent, "putBackAfter" | "warnings"> {
  entry: Entry;
  /** The longest of the live entries whose place it takes. */
  replaced: Entry | null;
  /** It was found after Retry, exactly as it had been sent. That is likely the bot's own, but no proof. */
  isPresumed: boolean;
}

export function isBeforeWrite(progress: Progress): progress is BeforeWrite {
  return progress.phase !== "confirming" && progress.phase !== "deleting";
}

export function writtenBy(progress: Progress | null): Written | null {
  return progress && !isBeforeWrite(progress) ? progress.written : null;
}

/** The live entry that was deleted to make room for one that does not exist yet. */
export function displacedBy(progress: Progress | null, now: number): Entry | null {
  return progress && isBeforeWrite(progress) ? longestOf(progress.deleted.filter((old) => isLive(old, now))) : null;
}

/** Whether it has written anything, or may have. */
export function hasBegun(progress: Progress | null): boolean {
  if (progress === null) return false;
  if (progress.deleted.length > 0) return true;
  switch (progress.phase) {
    case "checking":
      return false;
    case "refused":
      return progress.earlier !== null;
    case "making_room":
      return progress.isInDoubt;
    case "deleting":
      return progress.isInDoubt || progress.written !== null;
    default:
      return true;
  }
}
