// The columns of the files that the bot sends, other than an export of entries.

import type { AuditEvent } from "../domain/audit.ts";
import type { Entry } from "../domain/entry.ts";
import type { Expiry } from "../domain/expiry.ts";
import type { Item } from "../domain/item.ts";

export const ITEM_COLUMNS: string[] = [
  "action",
  "list",
  "role",
  "field",
  "value",
  "expiry",
  "description",
  "entry_ids",
];

export const EVENT_COLUMNS: string[] = [
  ...["event_number", "at", "event", "slack_user_id", "email", "change_id"],
  ...["field", "value", "list", "entry_id", "expires_at", "note"],
  ...["description", "created_by", "former_expires_at", "former_description", "values_in_change"],
];

export function itemCells({ value: { field, value }, plan }: Item): string[] {
  if (plan?.kind === "add") {
    return [
      "add",
      plan.list.name,
      plan.list.role ?? "",
      field,
      value,
      expiryCell(plan.expiry),
      plan.description ?? "",
      "",
    ];
  }
  const each = (pick: (entry: Entry) => string | null): string => (plan?.entries ?? []).map(pick).join("; ");
  return [
    ...[
      plan?.edit?.expiry ? `set expiry to ${expiryCell(plan.edit.expiry)}` : plan ? "remove" : "",
      each(({ list }) => list.name),
      each(({ list }) => list.role),
      field,
      value,
    ],
    ...[each(({ expiresAt }) => timeCell(expiresAt)), each(({ description }) => description), each(({ id }) => id)],
  ];
}

/** One row for each value that the event names. That of a long change names only its first, so the count goes with it. */
export function eventRows({ seq, at, type, actorId, changeId, valueKey, detail }: AuditEvent): string[][] {
  const { values = [], entry, before } = detail;
  const who = [seq, timeCell(at), type, actorId, detail.actorEmail, changeId];
  const what = [
    ...[entry?.list.name, entry?.id, entry && timeCell(entry.expiresAt), detail.note],
    ...[entry?.description, entry?.createdBy, before && timeCell(before.expiresAt), before?.description],
    valueKey === null ? detail.count : null,
  ];
  return (values.length > 0 ? values : [{ field: "", value: "" }]).map(({ field, value }) =>
    [...who, field, value, ...what].map((cell) => String(cell ?? "")),
  );
}

export function expiryCell(expiry: Expiry): string {
  return expiry.kind === "duration"
    ? `${expiry.amount} ${expiry.unit}s`
    : timeCell(expiry.kind === "at" ? expiry.at : null);
}

export function timeCell(at: number | null): string {
  return at === null ? "never" : new Date(at).toISOString();
}
