import { z } from "zod";
import { type Account, isV1List, type Row } from "./account.ts";
import { type Reply, type Request, v1Error, v1Time } from "./protocol.ts";
import { cursor, email, problems, text, valueProblem } from "./rules.ts";
import { Shelf } from "./shelf.ts";
import { FIELDS, type NewEntry, type StoredEntry } from "./types.ts";

const listType = z.enum(["pass", "reject"]);

const time = z
  .string()
  .regex(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/, "Must be YYYY-MM-DD HH:MM:SS")
  .transform((value) => `${value.replace(" ", "T")}Z`)
  .pipe(z.iso.datetime())
  .transform(Date.parse);

const createBody = z.strictObject({ items: z.array(z.unknown()).min(1).max(100) });

const newItem = z.strictObject({
  list_type: listType,
  payment_field: z.enum(FIELDS),
  field_value: z.string().regex(/\S/, "Must not be blank"),
  expired_at: time.optional(),
  description: text(255).optional(),
  created_by: email(255).optional(),
});

const listBody = z.strictObject({
  list_type: listType.optional(),
  payment_field_value: z.strictObject({ payment_field: z.enum(FIELDS), field_value: z.string().optional() }).optional(),
  include_deleted: z.boolean().optional(),
  created_at_from: time.optional(),
  created_at_to: time.optional(),
  limit: z.int().min(1).max(2000).default(2000),
  next_page_iterator: cursor.nullish(),
});

const deleteTarget = z.object({ id: z.string() });

export function answerV1(account: Account, { action, body }: Request): Reply {
  if (!account.switches.featureEnabled) return v1Error("2.01", ["Fraud prevention is not enabled"]);
  if (action === "create") return create(account, body);
  return action === "list" ? list(account, body) : remove(account, deleteTarget.parse(body).id);
}

function create(account: Account, body: unknown): Reply {
  const parsed = createBody.safeParse(body);
  if (!parsed.success) return invalid(problems(parsed.error));

  const { accepted, refusal } = checkBatch(account, parsed.data.items);
  if (refusal && account.switches.v1BadItem === "voids-batch") return refusal;
  const stored = accepted.map((entry) => account.addEntry(entry, "api"));
  return refusal ?? { status: 200, body: { items: stored.map((entry) => present(account, entry)) } };
}

/** The items before the first bad one, and the refusal for that one. */
function checkBatch(account: Account, items: unknown[]): { accepted: NewEntry[]; refusal?: Reply } {
  const accepted: NewEntry[] = [];
  const inBatch = new Set<string>();
  for (const [index, item] of items.entries()) {
    const parsed = newItem.safeParse(item);
    if (!parsed.success) return { accepted, refusal: invalid(problems(parsed.error), `items[${index}].`) };

    const { list_type: list, payment_field: field, field_value: value, ...details } = parsed.data;
    const problem = valueProblem("v1", field, value, account.switches);
    if (problem) return { accepted, refusal: invalid([["field_value", problem]], `items[${index}].`) };

    const identity = `${list} ${field} ${account.fold(value)}`;
    const isDuplicate = inBatch.has(identity) || account.hasDuplicate({ list, field }, value);
    if (isDuplicate && account.switches.v1Duplicates === "refuse") {
      return { accepted, refusal: v1Error("2.01", ["Some fraud prevention list items are duplicated"]) };
    }
    inBatch.add(identity);
    const { expired_at: written, description, created_by: createdBy } = details;
    const expiresAt = written === undefined ? null : written - utcOffsetMs(account);
    accepted.push({ list, field, value, expiresAt, description, createdBy });
  }
  return { accepted };
}

function list(account: Account, body: unknown): Reply {
  const parsed = listBody.safeParse(body);
  if (!parsed.success) return invalid(problems(parsed.error));
  const query = parsed.data;
  const { payment_field: field, field_value: value } = query.payment_field_value ?? {};

  const isExact = account.switches.v1Filter === "exact";
  const problem = isExact && field && value !== undefined && filterProblem(account, field, value);
  if (problem) return invalid([["payment_field_value.field_value", problem]]);

  const hasValue = value === undefined ? null : account.containing(value);
  const where = (row: Row): boolean => {
    const { entry } = row;
    const createdAt = Math.floor(entry.createdAt / 1000) * 1000;
    return (
      (query.list_type ? entry.list === query.list_type : isV1List(entry.list)) &&
      (!field || entry.field === field) &&
      (!hasValue || hasValue(row)) &&
      (query.include_deleted || entry.deletedAt === null) &&
      createdAt >= (query.created_at_from ?? createdAt) &&
      createdAt <= (query.created_at_to ?? createdAt) &&
      !account.isHiddenFromReads(entry)
    );
  };
  const shelf = isExact && value !== undefined ? new Shelf(account.withValue(value)) : account.shelf("reject");
  const page = shelf.page({
    order: account.switches.order,
    size: query.limit,
    after: query.next_page_iterator ?? null,
    where,
  });
  const items = page.rows.map(({ entry }) => present(account, entry));
  return { status: 200, body: { items, metadata: { count: items.length, next_page_iterator: page.cursor } } };
}

/** The filter is held to its field's format, but `rejectsValue` is about what may be stored. */
function filterProblem(account: Account, field: StoredEntry["field"], value: string): string | null {
  return valueProblem("v1", field, value, { ...account.switches, rejectsValue: null });
}

function remove(account: Account, id: string): Reply {
  const row = account.rows.get(id);
  if (!row || !isV1List(row.entry.list) || row.entry.deletedAt !== null) return v1Error("2.01", ["Item not found"]);
  const item = present(account, row.entry);
  account.delete(row, "api");
  return { status: 200, body: item };
}

function invalid(found: [string, string][], prefix = ""): Reply {
  return v1Error("2.01", Object.fromEntries(found.map(([path, message]) => [prefix + path, [message]])));
}

function utcOffsetMs({ switches }: Account): number {
  return switches.v1UtcOffsetMinutes * 60_000;
}

/** Optional fields may be null or absent, so this sends some of each. */
function present(account: Account, entry: StoredEntry): object {
  const zoned = (ms: number): string => v1Time(ms + utcOffsetMs(account));
  return {
    id: entry.id,
    list_type: entry.list,
    payment_field: entry.field,
    field_value: entry.value,
    created_at: zoned(entry.createdAt),
    expired_at: entry.expiresAt === null ? null : zoned(entry.expiresAt),
    deleted_at: entry.deletedAt === null ? undefined : zoned(entry.deletedAt),
    description: entry.description,
    created_by: entry.createdBy ?? undefined,
  };
}
