import { z } from "zod";
import type { Field, NewV2Item, Page, PageRequest, V2Item, V2ItemFilters, V2List, V2ListFilters } from "./types.ts";
import { informativeTime, optionalText, optionalTime, unlessBlank, WIRE_FIELDS, wireField, wireId } from "./wire.ts";

const MAX_PAGE_SIZE = 100;

export function listsRequest({ field }: V2ListFilters, page: PageRequest): object {
  return { filters: field && { field: { operator: "EQ", value: fieldName(field) } }, pagination: pagination(page) };
}

export function createListRequest(name: string, field: Field): object {
  return { name, field: fieldName(field) };
}

export function itemsRequest(listId: string, filters: V2ItemFilters, page: PageRequest): object {
  const conditions = {
    field_value: filters.contains ? { operator: "CONTAINS", value: filters.contains } : undefined,
    created_by: filters.createdBy ? { operator: "EQ", value: filters.createdBy } : undefined,
    created_at: createdCondition(filters),
  };
  const isFiltered = Object.values(conditions).some((condition) => condition !== undefined);
  return { list_id: listId, filters: isFiltered ? conditions : undefined, pagination: pagination(page) };
}

export function createItemRequest(item: NewV2Item): object {
  return {
    list_id: item.listId,
    field_value: item.value,
    expired_at: item.expiresAt?.toISOString(),
    description: unlessBlank(item.description),
    created_by: unlessBlank(item.createdBy),
  };
}

export const listReply: z.ZodType<V2List> = z
  .object({ id: wireId, name: z.string(), field: wireField, created_at: informativeTime, updated_at: informativeTime })
  .transform(({ id, name, field, created_at: createdAt, updated_at: updatedAt }) => ({
    id,
    name,
    field,
    createdAt,
    updatedAt,
  }));

export const itemReply: z.ZodType<V2Item> = z
  .object({
    id: wireId,
    list_id: wireId,
    field_value: z.string(),
    created_at: informativeTime,
    expired_at: optionalTime,
    description: optionalText,
    created_by: optionalText,
  })
  .transform((item) => ({
    id: item.id,
    listId: item.list_id,
    value: item.field_value,
    createdAt: item.created_at,
    expiresAt: item.expired_at,
    description: item.description,
    createdBy: item.created_by,
  }));

export const listsReply: z.ZodType<Page<V2List>> = pageOf(listReply);
export const itemsReply: z.ZodType<Page<V2Item>> = pageOf(itemReply);

/** Documented as empty. JSON that reports no error passes too, but a proxy's HTML page does not. */
export const deleteReply: z.ZodType<unknown> = z
  .object({ code: z.never().optional(), error: z.never().optional() })
  .nullish();

function pageOf<T>(item: z.ZodType<T>): z.ZodType<Page<T>> {
  return z
    .object({ items: z.array(item).nullable(), pagination: z.object({ next_page_token: optionalText }) })
    .transform((page) => ({ items: page.items ?? [], next: page.pagination.next_page_token }));
}

function pagination({ size = MAX_PAGE_SIZE, cursor }: PageRequest): object {
  return { page_size: size, next_page_token: cursor ?? undefined };
}

function createdCondition({ createdFrom, createdTo }: V2ItemFilters): object | undefined {
  const from = createdFrom?.toISOString();
  const to = createdTo?.toISOString();
  if (from && to) return { operator: "RANGE", value: { from, to } };
  if (from) return { operator: "GTE", value: from };
  return to ? { operator: "LTE", value: to } : undefined;
}

function fieldName(field: Field): string {
  return WIRE_FIELDS[field].toUpperCase();
}
