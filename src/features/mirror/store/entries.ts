import { type RawBuilder, sql } from "kysely";
import { type Entry, isLive, type List } from "../../../core/domain/entry.ts";
import { FIELDS } from "../../../core/domain/fields.ts";
import { searchLinesOf } from "../../../core/domain/filter.ts";
import { familyRangeOf, hashOf } from "../../../core/domain/similar.ts";
import type { Value } from "../../../core/domain/value.ts";
import { snakeCase } from "../../../core/store/insert.ts";
import { CHUNK } from "../../../core/store/items.ts";
import type { Session } from "../../../core/store/schema.ts";
import type { Mirrored } from "../state.ts";
import type { MirrorCounts } from "./counts.ts";
import {
  type EntryRow,
  entriesOf,
  isOn,
  listKeyOf,
  mirroredOf,
  type Place,
  READ_COLUMNS,
  type ReadRow,
  seqAt,
  seqOf,
  storable,
  TIES,
  timeInSeq,
  unionOf,
} from "./rows.ts";

type Touched = Place & Pick<EntryRow, "hash" | "isActive" | "isTwin">;
type Spelled = Pick<Value, "field" | "value">;

export interface NewMirrored extends Partial<Pick<EntryRow, "unseenUntil" | "checkAt" | "remindAt">> {
  entry: Entry;
  isInherited?: boolean;
}

const TOUCHED = sql`list, field, hash, is_active, is_twin`;
const NUMBERS = ["hash", "createdAt", "expiresAt", "isActive", "isInherited", "storedAt"] as const;
const TIMERS = ["unseenUntil", "checkAt", "remindAt"] as const;
const TEXTS = ["list", "id", "field", "spelling", "description", "createdBy", "searchText"] as const;
const WRITTEN = [...NUMBERS, ...TIMERS, ...TEXTS];

/** The copy of every list. Entries enter it only through `add`, and leave it only through `removeWhere`. */
export class MirrorEntries {
  constructor(
    private readonly session: Session,
    private readonly counts: MirrorCounts,
  ) {}

  /** Call in a transaction. Passes over those that it holds already. */
  async add(added: readonly NewMirrored[], now: number): Promise<void> {
    if (added.length === 0) return;
    // In one order, so that two transactions cannot each wait for the other, and because FTS5 is slow in any other.
    const rows = added.toSorted((a, b) => byAge(a.entry, b.entry)).map((each) => rowOf(each, now));
    const cells = JSON.stringify(rows.map((row) => [timeInSeq(row.createdAt), ...WRITTEN.map((name) => row[name])]));
    const { rows: stored } = await sql<Touched>`
      insert into mirror_entries (seq, ${sql.raw(snakeCase(WRITTEN.join()))})
      ${this.session.isPostgres ? postgresRows(cells) : sqliteRows(cells)}
      on conflict (hash, list, id) do nothing returning ${TOUCHED}
    `.execute(this.session.db);
    await this.counts.add(stored.filter(isActive), 1);
    await this.markTwinsAmong(stored.map(({ hash }) => hash));
  }

  /** Call in a transaction. */
  async remove(entries: readonly Entry[]): Promise<void> {
    if (entries.length > 0) await this.removeWhere(isOneOf(entries));
  }

  /** Call in a transaction. */
  async removeRow(list: string, id: string): Promise<void> {
    await this.removeWhere(sql`id = ${id} and list = ${list}`);
  }

  /** Call in a transaction. Removes some of the entries that are on none of these lists, and gives how many. */
  removeStrays(kept: readonly string[]): Promise<number> {
    const stray = kept.length === 0 ? sql`1 = 1` : sql`list not in (${sql.join(kept)})`;
    const some = sql`select hash, list, id from mirror_entries where ${stray} limit ${CHUNK / 5}`;
    return this.removeWhere(sql`(hash, list, id) in (${some})`);
  }

  /** The entries of these values in any spelling, and by chance a few others. */
  async ofValues(values: readonly Spelled[], lists: readonly List[]): Promise<Mirrored[]> {
    if (values.length === 0) return [];
    return mirroredOf(await this.read(sql`${hasHashOf(values)}`), lists);
  }

  /** The entries with these ids, through either version, whatever their values are now. */
  async withIdsOf(entries: readonly Pick<Entry, "id">[], lists: readonly List[]): Promise<Mirrored[]> {
    if (entries.length === 0) return [];
    return mirroredOf(await this.read(sql`id in (${sql.join(entries.map(({ id }) => id))})`), lists);
  }

  /** Call in a transaction. Adding and removing keep the marks, unless two transactions each add one of a pair. */
  markTwins(entries: readonly Entry[]): Promise<void> {
    return this.markTwinsAmong(entries.map(hashOf));
  }

  /** For each value, up to `limit` live entries of the same mailbox or network, and by chance a few others. */
  async nearValues(values: readonly Spelled[], lists: readonly List[], limit: number): Promise<Entry[]> {
    const ranges = new Map(values.map(familyRangeOf));
    if (ranges.size === 0) return [];
    const families = [...ranges].map(
      ([first, last]) => sql`
        select ${READ_COLUMNS} from mirror_entries
        where hash between ${first} and ${last} and is_active = 1 order by hash limit ${limit}`,
    );
    return entriesOf((await sql<ReadRow>`${unionOf(families)}`.execute(this.session.db)).rows, lists);
  }

  async markSeen(entries: readonly Entry[]): Promise<void> {
    if (entries.length === 0) return;
    await sql`update mirror_entries set unseen_until = null where ${isOneOf(entries)}`.execute(this.session.db);
  }

  /** Call in a transaction. Marks some of the entries that have expired, and gives how many. */
  async retireExpired(now: number): Promise<number> {
    const { rows } = await sql<Touched>`
      update mirror_entries set is_active = 0, remind_at = null, reminder_id = null where (hash, list, id) in (
        select hash, list, id from mirror_entries where expires_at <= ${now} and is_active = 1 limit ${CHUNK}
      ) returning ${TOUCHED}
    `.execute(this.session.db);
    await this.counts.add(rows, -1);
    return rows.length;
  }

  async dueForCheck(lists: readonly List[], now: number): Promise<Mirrored[]> {
    const due = await this.read(sql`check_at <= ${now} order by check_at limit ${CHUNK}`);
    return mirroredOf(due, lists);
  }

  /** Every entry of a list, expired ones too. */
  async *pagesOf(list: List): AsyncGenerator<Mirrored[]> {
    for (const field of list.version === "v1" ? FIELDS : [list.field]) {
      for (const active of [1, 0]) {
        const place = sql`list = ${listKeyOf(list)} and field = ${field} and is_active = ${active}`;
        for (let after: string | undefined = "-1"; after !== undefined; ) {
          const rows = await this.read(
            sql`${place} and seq > ${seqOf(after)} order by mirror_entries.seq limit ${CHUNK}`,
          );
          if (rows.length > 0) yield mirroredOf(rows, [list]);
          after = rows.length === CHUNK ? rows.at(-1)?.seq : undefined;
        }
      }
    }
  }

  /** When the entry was made that has `count` newer ones on these lists. Null if that was before `since`. */
  async createdAtOfNewest(count: number, lists: readonly List[], since: number): Promise<number | null> {
    const places = lists.flatMap((list) =>
      (list.version === "v1" ? FIELDS : [list.field]).map(
        (field) => sql`
          select seq from mirror_entries
          where ${isOn([list])} and field = ${field} and is_active = 1 and seq >= ${seqAt(since)}
          order by seq desc limit ${count + 1}`,
      ),
    );
    const { rows } = await sql<{ createdAt: number }>`
      select seq / ${sql.lit(TIES)} as created_at from (${unionOf(places)}) as newest order by seq desc limit 1 offset ${count}
    `.execute(this.session.db);
    return rows[0]?.createdAt ?? null;
  }

  /** PostgreSQL chooses between its indexes by statistics, which it would not gather until a minute later. */
  async analyse(): Promise<void> {
    if (this.session.isPostgres) await sql`analyze mirror_entries`.execute(this.session.db);
  }

  private async read(condition: RawBuilder<unknown>): Promise<ReadRow[]> {
    return (await sql<ReadRow>`select ${READ_COLUMNS} from mirror_entries where ${condition}`.execute(this.session.db))
      .rows;
  }

  private async removeWhere(condition: RawBuilder<unknown>): Promise<number> {
    const { rows } = await sql<Touched>`
      delete from mirror_entries where ${condition} returning ${TOUCHED}
    `.execute(this.session.db);
    await this.counts.add(rows.filter(isActive), -1);
    await this.markTwinsAmong(rows.map(({ hash }) => hash));
    return rows.length;
  }

  private async markTwinsAmong(hashes: readonly number[]): Promise<void> {
    if (hashes.length === 0) return;
    const { rows } = await sql<Touched>`
      update mirror_entries set is_twin = 1 - is_twin
      where hash in (${sql.join(hashes)}) and list like 'v2:%' and (is_twin = 1) <> exists (
        select 1 from mirror_entries as v1
        where v1.hash = mirror_entries.hash and v1.id = mirror_entries.id and v1.list like 'v1:%' and v1.check_at is null
      ) returning ${TOUCHED}
    `.execute(this.session.db);
    await this.counts.adjust(
      rows.filter(isActive).map(({ list, field, isTwin }) => ({ list, field, amount: 0, twins: isTwin ? 1 : -1 })),
    );
  }
}

function isActive(row: Pick<EntryRow, "isActive">): boolean {
  return row.isActive === 1;
}

function hasHashOf(values: readonly Spelled[]): RawBuilder<unknown> {
  return sql`hash in (${sql.join(values.map(hashOf))})`;
}

export function isOneOf(entries: readonly Entry[]): RawBuilder<unknown> {
  const names = entries.map(({ list, id }) => `${listKeyOf(list)} ${id}`);
  return sql`${hasHashOf(entries)} and list || ' ' || id in (${sql.join(names)})`;
}

function byAge(a: Entry, b: Entry): number {
  return timeInSeq(a.createdAt) - timeInSeq(b.createdAt) || a.id.length - b.id.length || (a.id < b.id ? -1 : 1);
}

function rowOf({ entry, ...marks }: NewMirrored, now: number): Omit<EntryRow, "seq" | "reminderId" | "isTwin"> {
  const { isInherited, unseenUntil = null, checkAt = null, remindAt = null } = marks;
  return {
    hash: hashOf(entry),
    list: listKeyOf(entry.list),
    id: entry.id,
    field: entry.field,
    spelling: storable(entry.value),
    description: entry.description && storable(entry.description),
    createdBy: entry.createdBy && storable(entry.createdBy),
    searchText: storable(searchLinesOf(entry).join("\n")),
    createdAt: entry.createdAt,
    expiresAt: entry.expiresAt,
    isActive: Number(isLive(entry, now) && checkAt === null),
    isInherited: Number(isInherited === true),
    storedAt: now,
    unseenUntil,
    checkAt,
    remindAt,
  };
}

function postgresRows(cells: string): RawBuilder<unknown> {
  const cell = (index: number): string =>
    `(cells ->> ${index + 1})${index < WRITTEN.length - TEXTS.length ? "::bigint" : ""}`;
  return sql`
    select (cells ->> 0)::bigint * ${sql.lit(TIES)} + nextval('mirror_ties'), ${sql.raw(WRITTEN.map((_, index) => cell(index)).join())}
    from jsonb_array_elements(cast(${cells} as jsonb)) as cells`;
}

/** `seq` is the row's id in the search index, so it has to be unique. SQLite has one writer, which can count on from the last. */
function sqliteRows(cells: string): RawBuilder<unknown> {
  const first = sql`(value ->> 0) * ${sql.lit(TIES)}`;
  return sql`
    select
      coalesce((select max(seq) from mirror_entries where seq between ${first} and ${first} + ${sql.lit(TIES - 1)}), ${first})
        + row_number() over (partition by value ->> 0 order by key),
      ${sql.raw(WRITTEN.map((_, index) => `value ->> ${index + 1}`).join())}
    from json_each(${cells}) where true order by 1`;
}
