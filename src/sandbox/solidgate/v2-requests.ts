import { z } from "zod";
import { cursor, email, filledText } from "./rules.ts";
import { FIELDS } from "./types.ts";

const id = z.string().min(1);

const time = z.iso.datetime({ offset: true }).transform(Date.parse);

const field = z
  .string()
  .transform((name) => FIELDS.find((known) => known.toUpperCase() === name))
  .pipe(z.enum(FIELDS, "Must be a known field, in capitals"));

const pagination = z.strictObject({ page_size: z.int().min(1).max(100), next_page_token: cursor.optional() });

/** Each of the three forms becomes an inclusive range. */
const createdAt = z.union([
  z
    .strictObject({ operator: z.literal("RANGE"), value: z.strictObject({ from: time, to: time }) })
    .transform(({ value }) => value),
  z.strictObject({ operator: z.literal("GTE"), value: time }).transform(({ value }) => ({ from: value, to: Infinity })),
  z
    .strictObject({ operator: z.literal("LTE"), value: time })
    .transform(({ value }) => ({ from: -Infinity, to: value })),
]);

export const byId = z.strictObject({ id });

export const listLists = z.strictObject({
  filters: z.strictObject({ field: z.strictObject({ operator: z.literal("EQ"), value: field }).optional() }).optional(),
  pagination,
});

export const createList = z.strictObject({ name: filledText(250), field });

export const updateList = z.strictObject({ id, name: filledText(250) });

export const listItems = z.strictObject({
  list_id: id,
  filters: z
    .strictObject({
      field_value: z.strictObject({ operator: z.literal("CONTAINS"), value: z.string().min(1) }).optional(),
      created_by: z.strictObject({ operator: z.literal("EQ"), value: z.string().min(1) }).optional(),
      created_at: createdAt.optional(),
    })
    .optional(),
  pagination,
});

export const createItem = z.strictObject({
  list_id: id,
  field_value: filledText(150),
  expired_at: time.optional(),
  description: filledText(250).optional(),
  created_by: email(250).optional(),
});
