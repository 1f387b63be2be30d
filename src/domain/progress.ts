import type { Entry, NewEntry } from "./entry.ts";
import type { Failure } from "./failure.ts";
import type { Warnings } from "./item.ts";

/** How far the plan has got. It is stored before each write, so that another worker can carry on. */
export interface Progress {
  /** A create whose result is not known. */
  sent: Sent | null;
  /** An earlier create may still land. */
  resent: boolean;
  /** The entries on the list before the first create, which are therefore not its result. */
  before: string[];
  batchLimit: number;
  refusedAsDuplicate: boolean;
  duplicateRefusals: number;
  created: Entry | null;
  toDelete: Entry[];
  /** The gateway will not hold the new entry beside the old. */
  deleteFirst: boolean;
  /** A delete may have been sent, so "not found" can mean that it worked. */
  deleting: boolean;
  deleted: Entry[];
  alreadyGone: Entry[];
  /** Why the new entry was given up after the old one had been deleted, which is then put back. */
  abandoned: Failure | null;
  restored: Entry | null;
  warnings: Warnings;
}

export interface Sent {
  entry: NewEntry;
  restoring: boolean;
  /** v2's idempotency key. Without one, only a read can tell what happened. */
  key: string | null;
  /** False after a refused batch: this entry may have been stored, but nothing is still in flight. */
  inDoubt: boolean;
  resendAt: number;
}
