import type { z } from "zod";
import { type Account, isAt, type ListRow, type Row } from "./account.ts";
import { type Reply, v2Error, v2Time } from "./protocol.ts";
import { problems, valueProblem } from "./rules.ts";
import { Shelf } from "./shelf.ts";
import type { Action, StoredEntry } from "./types.ts";
import * as requests from "./v2-requests.ts";

type Handler<Body> = (account: Account, body: Body) => Reply;

const NOT_FOUND = v2Error(404, "NOT_FOUND", "The resource was not found");

export const V2_ACTIONS: ReadonlyMap<Action, Handler<unknown>> = new Map([
  ["list", validated(requests.listLists, listLists)],
  ["get", validated(requests.byId, getList)],
  ["create", validated(requests.createList, (account, body) => ok(presentList(account.addList(body, "api"))))],
  ["update", validated(requests.updateList, updateList)],
  ["list-item", validated(requests.listItems, listItems)],
  ["create-item", validated(requests.createItem, createItem)],
  ["delete-item", validated(requests.byId, deleteItem)],
]);

export function validationError(found: [path: string, message: string][]): Reply {
  const constraints = Object.fromEntries(found.map(([path, message]) => [path, { type: "TYPE", message }]));
  return v2Error(400, "VALIDATION", "The request is not valid", { constraints });
}

function validated<Body>(schema: z.ZodType<Body>, handler: Handler<Body>): Handler<unknown> {
  return (account, body) => {
    const parsed = schema.safeParse(body);
    return parsed.success ? handler(account, parsed.data) : validationError(problems(parsed.error));
  };
}

function listLists(account: Account, { filters, pagination }: z.output<typeof requests.listLists>): Reply {
  const page = new Shelf([...account.lists.values()]).page({
    order: account.switches.order,
    size: pagination.page_size,
    after: pagination.next_page_token ?? null,
    where: (list) => (!filters?.field || list.field === filters.field.value) && !account.isTrailing(list.addedByApiAt),
  });
  return presentPage(account, page.rows.map(presentList), page.cursor);
}

function getList(account: Account, { id }: z.output<typeof requests.byId>): Reply {
  const list = account.lists.get(id);
  return list ? ok(presentList(list)) : NOT_FOUND;
}

function updateList(account: Account, { id, name }: z.output<typeof requests.updateList>): Reply {
  const list = account.lists.get(id);
  return list ? ok(presentList(Object.assign(list, { name, updatedAt: account.now() }))) : NOT_FOUND;
}

function listItems(account: Account, { list_id, filters, pagination }: z.output<typeof requests.listItems>): Reply {
  const list = account.lists.get(list_id);
  if (!list) return NOT_FOUND;
  const place = account.placeOf(list);
  const { field_value: search, created_by: author, created_at: range } = filters ?? {};
  const hasValue = search && account.containing(search.value);
  const where = (row: Row): boolean =>
    (!hasValue || hasValue(row)) &&
    isAt(row.entry, place) &&
    (!author || row.entry.createdBy === author.value) &&
    (!range || (row.entry.createdAt >= range.from && row.entry.createdAt <= range.to)) &&
    !account.isTrailing(row.addedByApiAt) &&
    (row.entry.deletedAt === null || account.isTrailing(row.deletedByApiAt)) &&
    !account.isHiddenFromReads(row.entry);
  const page = account.shelf(place.list).page({
    order: account.switches.order,
    size: pagination.page_size,
    after: pagination.next_page_token ?? null,
    where,
  });
  const items = page.rows.map(({ entry, editedAt }) => presentItem(entry, list, editedAt));
  return presentPage(account, items, page.cursor);
}

function createItem(account: Account, body: z.output<typeof requests.createItem>): Reply {
  const list = account.lists.get(body.list_id);
  if (!list) return NOT_FOUND;
  const { field_value: value, expired_at: expiresAt, description, created_by: createdBy } = body;
  const problem = valueProblem("v2", list.field, value, account.switches);
  if (problem) return v2Error(422, "ERROR_INVALID_VALUE_FOR_LIST_FIELD", problem);
  if (account.switches.v2Duplicates === "refuse" && account.hasDuplicate(account.placeOf(list), value)) {
    return v2Error(422, "ERROR_LIST_ITEM_ALREADY_EXISTS", "The list already has this value");
  }
  return ok(presentItem(account.addEntry({ list: list.id, value, expiresAt, description, createdBy }, "api"), list));
}

function deleteItem(account: Account, { id }: z.output<typeof requests.byId>): Reply {
  const row = account.rows.get(id);
  if (!row || row.entry.deletedAt !== null) return NOT_FOUND;
  if (![...account.lists.values()].some((list) => isAt(row.entry, account.placeOf(list)))) return NOT_FOUND;
  account.delete(row, "api");
  return { status: 200 };
}

function ok(body: object): Reply {
  return { status: 200, body };
}

function presentPage(account: Account, items: object[], cursor: string | null): Reply {
  const lastPageToken = account.switches.v2Revision === "older" ? "" : undefined;
  return ok({ items, pagination: { page_size: items.length, next_page_token: cursor ?? lastPageToken } });
}

function presentList({ id, name, field, createdAt, updatedAt }: ListRow): object {
  return { id, name, field: field.toUpperCase(), created_at: v2Time(createdAt), updated_at: v2Time(updatedAt) };
}

function presentItem(entry: StoredEntry, list: ListRow, updatedAt = entry.createdAt): object {
  return {
    id: entry.id,
    list_id: list.id,
    field_value: entry.value,
    expired_at: entry.expiresAt === null ? undefined : v2Time(entry.expiresAt),
    description: entry.description ?? undefined,
    created_by: entry.createdBy ?? undefined,
    created_at: v2Time(entry.createdAt),
    updated_at: v2Time(updatedAt),
  };
}
