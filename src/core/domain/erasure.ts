import type { Actor } from "./actor.ts";
import type { Change } from "./change.ts";
import { oneLine } from "./text.ts";
import { FIELDS, keyOf, type Value } from "./value.ts";

/** The kind of change that takes values out of the bot's own records. It writes to no list. */
export interface ErasureRequest {
  kind: "erase";
  report?: ErasureReport;
}

export function isErasure({ ask }: Pick<Change, "ask">): boolean {
  return ask.kind === "erase";
}

/** What stands where a value stood. */
export const ERASED = "erased";
/** In a description, which the bot may have to write again, it must not be taken for someone's own word. */
export const ERASED_IN_A_DESCRIPTION = `[${ERASED}]`;

/** Who erases the values that have outlived the retention period. It writes no entry, so it has no email. */
export const RETENTION: Actor = { kind: "rule", id: "retention:erase", email: "" };

/** An erasure takes a text out under whichever field it was stored, as when an email is also the customer's id. */
export function inEveryField({ value }: Value): Value[] {
  return FIELDS.map((field) => ({ field, value }));
}

/** Whether a record's value is this one. The Hub can store spaces and unseen marks that nobody can type at the bot. */
export function isValueOf(text: string, value: Value): boolean {
  return keyOf({ field: value.field, value: oneLine(text) }) === keyOf({ ...value, value: oneLine(value.value) });
}

/** What an erasure did to the bot's messages and files in chat, by the time that it ended. */
export interface ErasureReport {
  done: number;
  waiting: number;
  refused: number;
  /** Another program was reading the database, so its write-ahead log could not be emptied. */
  isLogKept: boolean;
  /** How many other values on record have the erased one in them, or are spelt like it. */
  spared?: number;
  /** Version 0.1 ran on this database, and kept no ids for most of what it posted. */
  hasUnknownPosts?: boolean;
}
