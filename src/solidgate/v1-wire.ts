import { z } from "zod";
import type { NewV1Item, Page, PageRequest, V1Filters, V1Item, V1List } from "./types.ts";
import { informativeTime, optionalText, optionalTime, unlessBlank, WIRE_FIELDS, wireField, wireId } from "./wire.ts";

const MAX_PAGE_SIZE = 2000;

const WIRE_LISTS: Readonly<Record<V1List, string>> = { block: "reject", allow: "pass" };

export function createRequest(items: readonly NewV1Item[]): object {
  return {
    items: items.map((item) => ({
      list_type: WIRE_LISTS[item.list],
      payment_field: WIRE_FIELDS[item.field],
      field_value: item.value,
      expired_at: formatTime(item.expiresAt),
      description: unlessBlank(item.description),
      created_by: unlessBlank(item.createdBy),
    })),
  };
}

export function listRequest(filters: V1Filters, page: PageRequest): object {
  return {
    list_type: filters.list && WIRE_LISTS[filters.list],
    payment_field_value: filters.field && { payment_field: WIRE_FIELDS[filters.field], field_value: filters.value },
    include_deleted: filters.includeDeleted,
    created_at_from: formatTime(filters.createdFrom),
    created_at_to: formatTime(filters.createdTo),
    limit: page.size ?? MAX_PAGE_SIZE,
    next_page_iterator: page.cursor ?? undefined,
  };
}

export const itemReply: z.ZodType<V1Item> = z
  .object({
    id: wireId,
    list_type: z.string(),
    payment_field: wireField,
    field_value: z.string(),
    created_at: informativeTime,
    expired_at: optionalTime,
    deleted_at: optionalTime,
    description: optionalText,
    created_by: optionalText,
  })
  .transform((item) => ({
    id: item.id,
    list: readList(item.list_type),
    field: item.payment_field,
    value: item.field_value,
    createdAt: item.created_at,
    expiresAt: item.expired_at,
    deletedAt: item.deleted_at,
    description: item.description,
    createdBy: item.created_by,
  }));

export const createReply: z.ZodType<V1Item[]> = z.object({ items: z.array(itemReply) }).transform(({ items }) => items);

export const listReply: z.ZodType<Page<V1Item>> = z
  .object({ items: z.array(itemReply).nullable(), metadata: z.object({ next_page_iterator: optionalText }) })
  .transform(({ items, metadata }) => ({ items: items ?? [], next: metadata.next_page_iterator }));

function readList(name: string): V1Item["list"] {
  if (name === WIRE_LISTS.block) return "block";
  return name === WIRE_LISTS.allow ? "allow" : "unknown";
}

export function formatTime(time: Date | null | undefined): string | undefined {
  return time?.toISOString().slice(0, -".000Z".length).replace("T", " ");
}
