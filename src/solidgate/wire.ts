import { z } from "zod";
import type { Field } from "./types.ts";

/** v1's names. v2 spells the same ones in capitals. */
export const WIRE_FIELDS: Readonly<Record<Field, string>> = {
  email: "customer_email",
  ip: "ip_address",
  card: "card_id",
  cardholder: "cardholder",
  customer: "customer_id",
};

const FIELDS: readonly Field[] = ["email", "ip", "card", "cardholder", "customer"];

const ARGUMENT_NAMES = new Map([
  ["field_value", "value"],
  ["payment_field", "field"],
  ["field", "field"],
  ["list_type", "list"],
  ["list_id", "listId"],
  ["expired_at", "expiresAt"],
  ["description", "description"],
  ["created_by", "createdBy"],
  ["created_at_from", "createdFrom"],
  ["created_at_to", "createdTo"],
  ["name", "name"],
  ["id", "id"],
  ["order_id", "orderId"],
  ["limit", "size"],
  ["page_size", "size"],
  ["next_page_iterator", "cursor"],
  ["next_page_token", "cursor"],
]);

/** This client's name for the argument that a gateway path such as `items[3].field_value` points at. */
export function argumentAt(path: string): string | null {
  return ARGUMENT_NAMES.get(path.split(/\W+/).findLast((part) => ARGUMENT_NAMES.has(part)) ?? "") ?? null;
}

/** v2 refuses blank text, so optional text is left out instead. */
export function unlessBlank(text: string | null | undefined): string | undefined {
  return text?.trim() ? text : undefined;
}

export const wireId = z.union([z.string().min(1), z.int().transform(String)]);

export const wireField = z
  .string()
  .transform((name) => FIELDS.find((field) => WIRE_FIELDS[field] === name.toLowerCase()) ?? ("unknown" as const));

/** Absent, null and empty all mean "none". */
export const optionalText = z
  .string()
  .nullish()
  .transform((text) => text || null);

/** v1's `2027-01-31 12:00:00`, which is UTC, or RFC 3339. Anything else fails, so a bad expiry is never "never". */
export const optionalTime = optionalText
  .transform((text) => text?.replace(" ", "T").replace(/(T[\d:.]+)$/, "$1Z") ?? null)
  .pipe(z.iso.datetime({ offset: true }).nullable())
  .transform((text) => (text === null ? null : new Date(text)));

/** For times that decide nothing, and so are not worth failing a page over. */
export const informativeTime = optionalTime.catch(null);
