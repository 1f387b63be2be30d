import type { NewEvent } from "../store/audit.ts";
import type { Change, EventType } from "../store/records.ts";
import { MAX_VALUES, type NewItem } from "./change.ts";

export interface Circumstances {
  at: number;
  actorId: string | null;
  actorEmail?: string | null;
  note?: string;
  items?: readonly NewItem[];
}

/** An event that concerns a whole change. It names the values itself, so that the trail stands without other tables. */
export function changeEvent(type: EventType, change: Change, { at, actorId, items, ...rest }: Circumstances): NewEvent {
  const values = items?.slice(0, MAX_VALUES).map(({ value: { field, value } }) => ({ field, value }));
  return { at, type, actorId, changeId: change.id, valueKey: null, detail: { ...rest, values, count: change.size } };
}

/** An event outside any change, such as a refused command or an export. */
export function personEvent(type: EventType, { at, actorId, actorEmail, note }: Circumstances): NewEvent {
  return { at, type, actorId, changeId: null, valueKey: null, detail: { actorEmail, note } };
}

/** What was asked for, in the words of the audit trail. */
export function askNote({ ask }: Change): string {
  switch (ask.kind) {
    case "add":
      return withReason(ask.destination.role ?? `add to ${ask.destination.name}`, ask.description);
    case "remove":
      return withReason(ask.role === "block" ? "unblock" : "remove", ask.reason);
    case "import":
      return `import ${ask.fileName}`;
    case "undo":
    case "revert":
      return `${ask.kind} ${ask.sourceId}`;
    default:
      return ask.kind;
  }
}

function withReason(action: string, reason: string | null): string {
  return reason === null ? action : `${action}: ${reason}`;
}
