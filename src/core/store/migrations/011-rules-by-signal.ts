import { type Kysely, sql } from "kysely";

/** Rules had one go at an order, and now have one at each kind of signal. What they have been through stays settled. */
export async function up(db: Kysely<unknown>): Promise<void> {
  const statements = [
    "alter table signals add column ruled_at bigint",
    // Besides those with a `ruled_at`: a rule that was stopped just after it had asked, and an order that was reviewed
    // and left alone because of what people had done to it.
    `update signals set ruled_at = (
      select coalesce(ruled_at, signalled_at) from signal_orders
      where id = signals.signal_order_id and (
        ruled_at is not null
        or exists (select 1 from changes where delivery_key = 'rule:' || signal_orders.id || ':0')
        or (due_at is null and exists (select 1 from signal_changes where signal_order_id = signal_orders.id))
      )
    )`,
    "alter table signal_orders drop column ruled_at",
    "alter table signal_values add column is_lifted integer not null default 0",
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
