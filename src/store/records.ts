// The shapes of what is stored. Rows outlive releases: add optional members freely, and migrate anything else.
import type { Destination, Entry, List, NewEntry, Role } from "../domain/entry.ts";
import type { Expiry, TypedExpiry } from "../domain/expiry.ts";
import type { Failure } from "../domain/failure.ts";
import type { Finding } from "../domain/finding.ts";
import type { Value } from "../domain/value.ts";

/** A draft is a long change whose items are still being stored, or an import that awaits its Import click. */
export type Status =
  | "draft"
  | "received"
  | "refused"
  | "pending"
  | "rejected"
  | "withdrawn"
  | "lapsed"
  | "approved"
  | "applied"
  | "partly_applied"
  | "failed";

/** What the person asked for. */
export type Ask =
  | { kind: "add"; destination: Destination; expiry: TypedExpiry; description: string | null }
  | { kind: "remove"; role: Role | null; listName: string | null; reason: string | null }
  | { kind: "delete" }
  | { kind: "extend"; reminderId?: string }
  | { kind: "import"; fileName: string; standing: string }
  | { kind: "undo" | "revert"; sourceId: string };

/** Where a person acted. The core only carries it back to the chat layer. */
export interface Place {
  userId: string;
  channel: string | null;
  thread: string | null;
  /** The thread would start at the person's own message, and so does not exist yet. */
  threadIsNew?: boolean;
  responseUrl: string | null;
}

export interface Card {
  channel: string;
  ts: string;
  /** The parent of the replies: the card itself, or the thread in which it was posted. */
  thread: string;
  digest: string;
}

export type ApprovalReason = "block" | "allow" | "unblock" | "unallow" | "bulk" | "protected";

export type Denial = "outsider" | "bot" | "deactivated" | "guest" | "not_named" | "viewer" | "not_approver";

export type Refusal =
  | { kind: "access"; denial: Denial }
  | { kind: "no_email" }
  | { kind: "invalid"; problem: string }
  | { kind: "nothing_to_remove" }
  | { kind: "already_requested"; changeId: string }
  | { kind: "unchecked"; failure: Failure };

/** Why a change is not yet in force. */
export interface Trouble {
  failure: Failure;
  since: number;
  attempts: number;
}

export interface Change {
  id: string;
  /** From the chat delivery, so that a redelivery records nothing new. */
  deliveryKey: string;
  status: Status;
  ask: Ask;
  size: number;
  requesterId: string;
  requesterEmail: string | null;
  origin: Place;
  createdAt: number;
  reasons: ApprovalReason[] | null;
  /** Equal for two requests that would do the same. */
  fingerprint: string | null;
  lapsesAt: number | null;
  decidedBy: string | null;
  decidedAt: number | null;
  stoppedBy: string | null;
  refusal: Refusal | null;
  trouble: Trouble | null;
  /** How many times Retry has been pressed. */
  retries: number;
  finishedAt: number | null;
  undoUntil: number | null;
  card: Card | null;
}

/** Exactly what will be done for one value. It is fixed before anyone approves it. */
export type Plan =
  | { kind: "add"; list: List; named: boolean; expiry: Expiry; description: string | null }
  | { kind: "remove"; entries: Entry[]; restore: Entry | null };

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

export interface Warnings {
  /** Live entries that work against the change: on the opposite list, or left after a removal. */
  others: Entry[];
  /** Names of the lists that could not be checked for such entries. */
  unchecked: string[];
}

export type Outcome =
  | { kind: "added" | "extended"; entry: Entry; replaced: Entry | null; warnings: Warnings }
  | { kind: "already_listed"; entry: Entry; warnings: Warnings }
  | { kind: "removed"; entries: Entry[]; restored: Entry | null; warnings: Warnings }
  | { kind: "not_listed"; warnings: Warnings }
  | { kind: "failed"; failure: Failure; unconfirmed: boolean; restored: Entry | null; lost: Entry | null }
  | { kind: "stopped" };

export interface Item {
  position: number;
  value: Value;
  plan: Plan | null;
  /** What the lists said when approval was asked for. */
  standing: (Omit<Finding, "value"> & { isProtected?: boolean }) | null;
  progress: Progress | null;
  outcome: Outcome | null;
}

export type EventType =
  | "requested"
  | "authorised"
  | "held"
  | "approved"
  | "rejected"
  | "withdrawn"
  | "lapsed"
  | "refused"
  | "retried"
  | "stopped"
  | "added"
  | "removed"
  | "already_listed"
  | "not_listed"
  | "failed"
  | "finished"
  | "exported";

export interface AuditEvent {
  seq: number;
  at: number;
  type: EventType;
  /** Null when the bot acted by itself. */
  actorId: string | null;
  changeId: string | null;
  /** Null for an event that concerns a whole change, or none. */
  valueKey: string | null;
  detail: {
    actorEmail?: string | null;
    /** The first values of the change, out of `count`. */
    values?: Pick<Value, "field" | "value">[];
    count?: number;
    entry?: Entry;
    note?: string;
  };
}

/** An entry that the bot added or removed. */
export interface LedgerRow {
  ref: string;
  valueKey: string;
  entry: Entry;
  addedBy: string | null;
  authorId: string | null;
  addedAt: number | null;
  /** Set for a block with an end, until it is removed. */
  blockEndsAt: number | null;
  remindAt: number | null;
  reminderId: string | null;
  removedBy: string | null;
  removedAt: number | null;
}

/** Something that people are owed word of. It is worded from the records when it is sent. */
export type Notice =
  | ChangeNotice
  | { kind: "gateway_alert"; version: List["version"]; failure: Failure }
  | { kind: "expiring"; userId: string; reminderId: string };

export type ChangeNotice = { changeId: string } & (
  | { kind: "card" | "decision" | "reminder" | "pointer" | "direct" | "refusal" | "delay" | "unposted" }
  | { kind: "values_file" | "failures_file" | "origin_result" }
  | { kind: "result"; from: number; retries: number }
  | { kind: "follow_up"; byChangeId: string }
);
