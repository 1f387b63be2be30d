import type { RawBuilder } from "kysely";
import { sql } from "kysely";
import { MOST_COUNTED, type OrderOutcome } from "../../../core/domain/evidence.ts";
import { CHUNK } from "../../../core/store/items.ts";
import { Table } from "../../../core/store/table.ts";
import type { Sample } from "../evidence.ts";
import { MARKS } from "../evidence.ts";
import type { Digest, LedgerField, Try } from "../tries.ts";
import { OUTCOMES } from "../tries.ts";

type Row = Omit<Try, "order" | "outcome" | "host" | "isUndated" | "isBilling"> & {
  orderKey: number;
  era: number;
  outcome: number;
  flags: number;
};

declare module "../../../core/store/schema.ts" {
  interface Schema {
    ledgerTries: Row;
    /** Apart from the tries, since a chargeback can be read before its order. */
    ledgerMarks: { orderKey: number; at: number; marks: number };
  }
}

/** Taken by every transaction that writes orders, so that each merges with what the last one left. */
export const LEDGER_LOCK = "ledger";

const FLAGS = { isApm: 1, isUndated: 2, isBilling: 4 };

const DECLINED = sql.lit(OUTCOMES.indexOf("declined"));
const IS_DECLINED = sql`outcome = ${DECLINED}`;
/** Someone entered a card and got an answer. */
const IS_ANSWERED = sql`outcome >= ${DECLINED} and card is not null and flags & ${sql.lit(FLAGS.isBilling)} = 0`;

type Cells<Cell> = (Cell | null)[];
/** With no rows, PostgreSQL gives null in place of an array. */
type SampledColumns = [number[] | null, number[], number[], Cells<number>, Cells<string>, Cells<number>, Cells<number>];

/** Every read by value walks an index for a bounded number of rows, so its time does not grow with the table. */
export class TryTable extends Table {
  async ofOrders(era: number, orders: readonly number[]): Promise<Try[]> {
    if (orders.length === 0) return [];
    const rows = this.db.selectFrom("ledgerTries").selectAll().where("orderKey", "in", orders).where(isOfEra(era));
    return (await rows.orderBy("orderKey").orderBy("position").execute()).map(tryOf);
  }

  /** Oldest first. */
  async between(era: number, from: number, until: number, limit: number): Promise<Try[]> {
    const rows = this.db.selectFrom("ledgerTries").selectAll().where("era", "=", era);
    return (await rows.where("at", ">=", from).where("at", "<", until).orderBy("at").limit(limit).execute()).map(tryOf);
  }

  /** Of the tries that customers made themselves, outside any attack. `withCodes` were declined with one of the codes. */
  async countsBetween(
    era: number,
    from: number,
    until: number,
    codes: readonly string[],
  ): Promise<{ tries: number; declined: number; withCodes: number }> {
    const { rows } = await sql<{ tries: number; declined: number; withCodes: number }>`
      select count(*) as tries, count(*) filter (where ${IS_DECLINED}) as declined,
        count(*) filter (where ${IS_DECLINED} and decline_code in (${sql.join(codes)})) as with_codes
      from ledger_tries
      where era = ${era} and at >= ${from} and at < ${until} and ${IS_ANSWERED}
        and not exists (
          select 1 from ledger_marks where order_key = ledger_tries.order_key and marks & ${sql.lit(MARKS.attack)} <> 0
        )
    `.execute(this.db);
    return rows[0] ?? { tries: 0, declined: 0, withCodes: 0 };
  }

  async totalsOf(
    era: number,
    orders: RawBuilder<unknown>,
  ): Promise<{ tries: number; cards: number; declined: number }> {
    const { rows } = await sql<{ tries: number; cards: number; declined: number }>`
      select count(*) as tries, count(distinct card) as cards, count(*) filter (where ${IS_DECLINED}) as declined
      from ledger_tries where order_key in (${orders}) and ${isOfEra(era)} and ${IS_ANSWERED}
    `.execute(this.db);
    return rows[0] ?? { tries: 0, cards: 0, declined: 0 };
  }

  /** Oldest first, with those that have been refunded since. */
  async paidAmong(era: number, orders: RawBuilder<unknown>, limit: number): Promise<Try[]> {
    const { rows } = await sql<Row>`
      select * from ledger_tries where order_key in (${orders}) and ${isOfEra(era)} and outcome > ${DECLINED}
      order by at limit ${limit}
    `.execute(this.db);
    return rows.map(tryOf);
  }

  /** Those of the digests that any order has. */
  async known(field: LedgerField, digests: readonly number[]): Promise<number[]> {
    if (digests.length === 0) return [];
    const elements = this.session.isPostgres
      ? sql`json_array_elements_text(cast(${digests} as json))`
      : sql`json_each(${digests})`;
    // As a subquery with a limit, since PostgreSQL would turn an `exists` into a join that reads the whole index.
    const { rows } = await sql<{ digest: number }>`
      select digest from (select cast(value as bigint) as digest from ${elements}) as wanted
      where (select 1 from ledger_tries where ${hasValue(field, sql`wanted.digest`)} limit 1) is not null
    `.execute(this.db);
    return rows.map(({ digest }) => digest);
  }

  /** As one JSON text with an array for each column: thousands of rows take the drivers longer than the databases. */
  async sample(value: Digest, since: number): Promise<Sample> {
    const [aggregate, array] = this.session.isPostgres
      ? [sql`array_agg`, sql`json_build_array`]
      : [sql`json_group_array`, sql`json_array`];
    const columns = ["sampled.order_key", "sampled.at", "outcome", "amount", "currency", "email", "marks"];
    const read = sql`order_key, at, outcome, amount, currency, email, position`;
    const oldest = (outcome: OrderOutcome): RawBuilder<unknown> => sql`at limit ${sql.lit(MOST_COUNTED[outcome] + 1)}`;
    const { rows } = await sql<{ data: SampledColumns }>`
      select ${array}(${sql.join(columns.map((column) => sql`${aggregate}(${sql.ref(column)})`))}) as data
      from (${ofEachOutcome(value, since, read, oldest)}) as sampled
        left join ledger_marks on ledger_marks.order_key = sampled.order_key and position = 0
    `.execute(this.db);
    return rows.flatMap(({ data: [orders, times, outcomes, amounts, currencies, emails, marked] }) =>
      (orders ?? []).map((order, n) => ({
        order,
        at: times[n] ?? 0,
        outcome: OUTCOMES[outcomes[n] ?? 0] ?? "open",
        amount: amounts[n] ?? null,
        currency: currencies[n] ?? null,
        email: emails[n] ?? null,
        marks: marked[n] ?? 0,
      })),
    );
  }

  /** Newest first, and that many of each outcome. */
  async latest(value: Digest, since: number, limit: number): Promise<Try[]> {
    const newest = ofEachOutcome(value, since, sql`*`, () => sql`at desc limit ${sql.lit(limit)}`);
    const { rows } = await sql<Row>`${newest}`.execute(this.db);
    return rows.map(tryOf).sort((a, b) => b.at - a.at);
  }

  /** Call under `LEDGER_LOCK`. `replaced` are those of the orders that are stored already. */
  async store(era: number, tries: readonly Try[], replaced: readonly number[]): Promise<void> {
    await this.deleteOrders(replaced);
    for (let from = 0; from < tries.length; from += CHUNK)
      await this.insertInto(
        "ledgerTries",
        tries.slice(from, from + CHUNK).map((each) => rowOf(each, era)),
      );
  }

  /** Takes a value off some of its orders, which stay for their other values. False once it is on none. */
  async unlink({ field, digest }: Digest, limit: number): Promise<boolean> {
    const { numAffectedRows } = await sql`
      update ledger_tries set ${sql.ref(field)} = null where ${sql.ref(field)} + 0 = ${digest}
        and order_key in (select order_key from ledger_tries where ${hasValue(field, sql`${digest}`)} limit ${limit})
    `.execute(this.db);
    return Boolean(numAffectedRows);
  }

  /** Deletes some of the orders that are older. False once there are none. */
  async deleteBefore(era: number, time: number, limit: number): Promise<boolean> {
    const orders = (await this.between(era, 0, time, limit)).map(({ order }) => order);
    await this.deleteOrders(orders);
    return orders.length > 0;
  }

  /** The lowest and the highest, which is enough to find one that is no longer wanted. */
  async eras(): Promise<number[]> {
    const eras = this.db.selectFrom("ledgerTries").select("era").limit(1);
    const ends = [...(await eras.orderBy("era").execute()), ...(await eras.orderBy("era", "desc").execute())];
    return [...new Set(ends.map(({ era }) => era))];
  }

  /** Adds to what each order has. */
  async mark(marks: ReadonlyMap<number, number>, at: number): Promise<void> {
    // Sorted, so that two replicas cannot each wait for the other's row.
    const rows = [...marks].sort(([a], [b]) => a - b).map(([orderKey, bits]) => ({ orderKey, at, marks: bits }));
    const adding = "on conflict (order_key) do update set marks = ledger_marks.marks | excluded.marks";
    for (let from = 0; from < rows.length; from += CHUNK)
      await this.insertInto("ledgerMarks", rows.slice(from, from + CHUNK), adding);
  }

  /** As `deleteBefore`. A mark is younger than its order, and so outlasts it. */
  async deleteMarksBefore(time: number, limit: number): Promise<boolean> {
    const old = this.db.selectFrom("ledgerMarks").select("orderKey").where("at", "<", time).limit(limit);
    return (
      (await this.db.deleteFrom("ledgerMarks").where("orderKey", "in", old).executeTakeFirstOrThrow()).numDeletedRows >
      0n
    );
  }

  private async deleteOrders(orders: readonly number[]): Promise<void> {
    if (orders.length > 0) await this.db.deleteFrom("ledgerTries").where("orderKey", "in", orders).execute();
  }
}

/** An attack keeps the keys of orders under an earlier secret. The sum keeps the query off the index by era. */
function isOfEra(era: number): RawBuilder<boolean> {
  return sql`era + 0 = ${era}`;
}

/** An order counts once for its email, address and customer id, and once for each card. The indexes say the same. */
function hasValue(field: LedgerField, digest: RawBuilder<unknown>): RawBuilder<unknown> {
  return sql`${sql.ref(field)} = ${digest} ${sql.raw(field === "card" ? "" : "and position = 0")}`;
}

function ofEachOutcome(
  { field, digest }: Digest,
  since: number,
  columns: RawBuilder<unknown>,
  orderBy: (outcome: OrderOutcome) => RawBuilder<unknown>,
): RawBuilder<unknown> {
  const parts = OUTCOMES.map(
    (name, outcome) => sql`select * from (
      select ${columns} from ledger_tries
      where ${hasValue(field, sql`${digest}`)} and outcome = ${sql.lit(outcome)} and at >= ${since} order by ${orderBy(name)}
    ) as ${sql.id(name)}`,
  );
  return sql.join(parts, sql` union all `);
}

function rowOf({ order, outcome, host, isUndated, isBilling, ...rest }: Try, era: number): Row {
  const flags =
    (host === "gate" ? FLAGS.isApm : 0) | (isUndated ? FLAGS.isUndated : 0) | (isBilling ? FLAGS.isBilling : 0);
  return { ...rest, orderKey: order, era, outcome: OUTCOMES.indexOf(outcome), flags };
}

function tryOf({ orderKey, era: _era, outcome, flags, ...rest }: Row): Try {
  return {
    ...rest,
    order: orderKey,
    outcome: OUTCOMES[outcome] ?? "open",
    host: flags & FLAGS.isApm ? "gate" : "pay",
    isUndated: Boolean(flags & FLAGS.isUndated),
    isBilling: Boolean(flags & FLAGS.isBilling),
  };
}
