// Each way of filtering has an index that answers it without reading the whole mirror. This file picks the index.

import { sql } from "kysely";
import type { List } from "../../../core/domain/entry.ts";
import type { Filter, Reading, Total } from "../../../core/domain/filter.ts";
import { spellingOf } from "../../../core/domain/spelling.ts";
import type { SearchResult } from "../../../core/lists/mirror.ts";
import { countRows, Table } from "../../../core/store/table.ts";
import { MirrorCounts, type PlaceCount } from "./counts.ts";
import { entriesOf, isOn, listKeyOf, readRows, type Sql, seqAt, seqOf, unionOf } from "./rows.ts";

export interface SearchQuery {
  filter: Filter;
  lists: readonly List[];
  /** The `next` of the page before. */
  after?: string;
  limit: number;
  now: number;
}

const KEY = sql`list, field, seq`;
/** Counting every match of a common word would take longer than finding a page of them. */
export const MOST_COUNTED = 1_000;
/** This few entries are read sooner than a common word's part of the search index. */
const FEW_ENTRIES = 3_000;
const MOST_TRIGRAMS = 4;
const SAMPLE_SIZE = 100;
/** Up to this many expiring entries are sorted. More are so common that a walk in order soon finds a page. */
const MOST_SORTED = 5_000;

export class MirrorSearch extends Table {
  /** Live entries, newest first. */
  async page(query: SearchQuery): Promise<SearchResult> {
    const { filter, lists, limit, now } = query;
    const keys = new Set(lists.map(listKeyOf));
    const counts = new MirrorCounts(this.session);
    const places = (await (hasBothVersions(lists) ? counts.distinct(now) : counts.live(now))).filter(
      ({ list, field }) => keys.has(list) && (filter.field ?? field) === field,
    );
    if (places.length === 0) return { entries: [], next: null, total: { count: 0, isExact: true } };
    const size = places.reduce((sum, { amount }) => sum + amount, 0);
    const trigrams = size > FEW_ENTRIES ? await this.rarest(trigramsOf(filter), places) : [];
    const isIndexed = trigrams.length > 0 || (size > FEW_ENTRIES && filter.expiresBy !== undefined);

    const everywhere = this.matching(query, trigrams);
    const most = !isIndexed && size <= FEW_ENTRIES ? FEW_ENTRIES : filter.expiresBy ? MOST_SORTED : MOST_COUNTED;
    // Counted in order too, or PostgreSQL would read all of a common word's part of its index for a small list.
    const walk = (from: Sql, length: number): Sql =>
      unionOf(places.map((place) => sql`${inPlace(query, place)} and ${from} order by seq desc limit ${length}`));
    const total =
      conditionsOf(filter, lists).length === 0
        ? { count: size, isExact: true }
        : await this.count(isIndexed ? everywhere : walk(sql`1 = 1`, most + 1), most);

    let newest: Sql;
    if (trigrams.length > 0 && !this.session.isPostgres) {
      const older = query.after === undefined ? sql`` : sql`and mirror_search.rowid < ${seqOf(query.after)}`;
      newest = rowsOf(sql`${everywhere} ${older} order by mirror_search.rowid desc limit ${limit + 1}`);
    } else if (isIndexed && total.isExact) {
      // The limit keeps the planner from walking the whole mirror in order, in search of a few matches.
      const few = sql`select * from (${everywhere} limit ${most + 1}) as few where ${isAfter(query)}`;
      newest = rowsOf(sql`${few} order by seq desc limit ${limit + 1}`);
    } else {
      newest = walk(isAfter(query), limit + 1);
    }
    const rows = await readRows(this.session, sql`(${newest}) as found order by found.seq desc limit ${limit + 1}`);
    const next = rows.splice(limit).length > 0 ? (rows.at(-1)?.seq ?? null) : null;
    return { entries: entriesOf(rows, lists), next, total };
  }

  /** A trigram that most entries have, as in a common domain, costs far more to look up than it rules out. */
  private async rarest(trigrams: string[], places: PlaceCount[]): Promise<string[]> {
    if (trigrams.length === 0) return [];
    const { list, field } = places.reduce((largest, each) => (each.amount > largest.amount ? each : largest));
    const { rows } = await sql<{ searchText: string }>`
      select search_text from mirror_entries
      where list = ${list} and field = ${field} and is_active = 1 order by seq desc limit ${SAMPLE_SIZE}
    `.execute(this.db);
    // pg_trgm indexes letters and digits only.
    const indexed = trigrams.filter((trigram) => !this.session.isPostgres || /^[\p{L}\p{N}]+$/u.test(trigram));
    const ranked = (indexed.length > 0 ? indexed : trigrams)
      .map((trigram) => ({ trigram, seen: rows.filter(({ searchText }) => searchText.includes(trigram)).length }))
      .sort((a, b) => a.seen - b.seen);
    // Where none is rare, PostgreSQL does better with the whole pattern and its own statistics.
    const rare = ranked.filter(({ seen }, index) =>
      this.session.isPostgres ? seen < SAMPLE_SIZE / 20 : index === 0 || seen < SAMPLE_SIZE / 2,
    );
    return rare.slice(0, MOST_TRIGRAMS).map(({ trigram }) => trigram);
  }

  private async count(matching: Sql, most: number): Promise<Total> {
    const count = await countRows(this.session, sql`(${matching} limit ${most + 1}) as found`);
    return { count: Math.min(count, most), isExact: count <= most };
  }

  /** The key of every match, found through the search index or the index of expiries. */
  private matching({ filter, lists, now }: SearchQuery, trigrams: string[]): Sql {
    const inScope = [isOn(lists), ...(filter.field ? [sql`field = ${filter.field}`] : [])];
    // As an expression, the text has no index, so only the chosen trigrams are looked up.
    const conditions = conditionsOf(filter, lists, sql`(mirror_entries.search_text || '')`);
    const where = sql.join([isShown(lists, now), ...inScope, ...conditions], sql` and `);
    if (this.session.isPostgres) {
      const probes = trigrams.map((trigram) => sql`search_text like ${`%${escaped(trigram)}%`} escape '!'`);
      return sql`select ${KEY} from mirror_entries where ${sql.join([...probes, where], sql` and `)}`;
    }
    if (trigrams.length === 0) return sql`select ${KEY} from mirror_entries indexed by mirror_by_expiry where ${where}`;
    const all = trigrams.map((trigram) => `"${trigram.replaceAll('"', '""')}"`).join(" ");
    return sql`
      select ${KEY} from mirror_search cross join mirror_entries on seq = mirror_search.rowid
      where mirror_search match ${all} and ${where}`;
  }
}

/** Whole rows are read for one page only. */
function rowsOf(keys: Sql): Sql {
  return sql`
    select whole.* from (${keys}) as wanted cross join mirror_entries as whole
    where whole.list = wanted.list and whole.field = wanted.field and whole.is_active = 1 and whole.seq = wanted.seq`;
}

function inPlace({ filter, lists, now }: SearchQuery, { list, field }: PlaceCount): Sql {
  const where = [sql`list = ${list} and field = ${field}`, isShown(lists, now), ...conditionsOf(filter, lists)];
  return sql`select * from mirror_entries where ${sql.join(where, sql` and `)}`;
}

function isAfter({ after }: SearchQuery): Sql {
  return after === undefined ? sql`1 = 1` : sql`seq < ${seqOf(after)}`;
}

/** An entry that shows through both versions is shown as v1 has it. */
function isShown(lists: readonly List[], now: number): Sql {
  const once = hasBothVersions(lists) ? sql`and is_twin = 0` : sql``;
  return sql`is_active = 1 and (expires_at is null or expires_at > ${now}) ${once}`;
}

function hasBothVersions(lists: readonly List[]): boolean {
  return new Set(lists.map(({ version }) => version)).size > 1;
}

function escaped(text: string): string {
  return text.replace(/[!%_]/g, "!$&");
}

/** The text is three lines: the value, the description and the author. */
function conditionsOf(filter: Filter, lists: readonly List[], searchText: Sql = sql`search_text`): Sql[] {
  const { text, contains, createdBy, since, before, expiresBy, permanent, anyOf } = filter;
  const like = (start: string, wanted: string, end: string): Sql =>
    sql`${searchText} like ${start + escaped(spellingOf(wanted)) + end} escape '!'`;
  const isRead = ({ role, field, ...rest }: Reading): Sql => {
    const onLists = role ? [isOn(lists.filter((list) => list.role === role))] : [];
    const inField = field ? [sql`field = ${field}`] : [];
    return sql.join([...onLists, ...inField, ...conditionsOf(rest, lists, searchText)], sql` and `);
  };
  return [
    text ? [like("%", text, "%")] : [],
    contains ? [like("%", contains, "%\n%\n%")] : [],
    createdBy ? [like("%\n", createdBy, "")] : [],
    since === undefined ? [] : [sql`seq >= ${seqAt(since)}`],
    before === undefined ? [] : [sql`seq < ${seqAt(before)}`],
    expiresBy === undefined ? [] : [sql`expires_at <= ${expiresBy}`],
    permanent ? [sql`expires_at is null`] : [],
    anyOf ? [sql`(${sql.join(anyOf.map(isRead), sql` or `)})`] : [],
  ].flat();
}

/** Every match has all of these. Text of under three characters has none, and is looked for in each entry. */
function trigramsOf({ text, contains, createdBy }: Filter): string[] {
  const all = [text, contains, createdBy].flatMap((wanted = "") => {
    const characters = [...spellingOf(wanted)];
    return characters.slice(2).map((_, start) => characters.slice(start, start + 3).join(""));
  });
  return [...new Set(all)];
}
