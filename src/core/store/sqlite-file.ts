// `secure_delete` zeroes what SQLite deletes. Old bytes can still lie in three places, which this file clears.

import { sql } from "kysely";
import type { Session } from "./schema.ts";

const PAGES_AT_ONCE = 64;
/** The length of a b-tree page's header, by the page's first byte. See sqlite.org/fileformat2.html, section 1.6. */
const HEADER_BYTES: Record<number, number> = { 2: 12, 5: 12, 10: 8, 13: 8 };
/** Any other page starts with a page number, whose first byte is 0 or 1 in a file of fewer pages than this. */
const MOST_PAGES = 2 ** 25;
const POINTER_BYTES = 5;
/** SQLite stores nothing in the page that holds this byte. */
const LOCK_BYTE = 2 ** 30;

/**
 * Call in a transaction. The search index keeps a deleted row's trigrams until its segments are merged. This merges a
 * few pages, and gives the next step or null. FTS5's `optimize` would block every ack.
 */
export async function mergeSearchIndex({ db, isPostgres }: Session, step = 0): Promise<number | null> {
  if (isPostgres) return null;
  const writes = async (): Promise<number> =>
    (await sql<{ count: number }>`select total_changes() as count`.execute(db)).rows[0]?.count ?? 0;
  const before = await writes();
  // A negative number starts a merge of every segment, and a positive one carries on. See sqlite.org/fts5.html.
  const pages = step === 0 ? -PAGES_AT_ONCE : PAGES_AT_ONCE;
  await sql`insert into mirror_search (mirror_search, rank) values ('merge', ${sql.lit(pages)})`.execute(db);
  // The statement itself counts as one write.
  return (await writes()) - before > 1 ? step + 1 : null;
}

/**
 * Call in a transaction. When SQLite moves rows between pages it leaves copies in a page's unallocated middle, which
 * nothing reads. This zeroes that in a few pages, and gives the next page or null. VACUUM would block every ack.
 */
export async function zeroUnallocated({ db, isPostgres }: Session, first = 2): Promise<number | null> {
  if (isPostgres || first >= MOST_PAGES) return null;
  const numbers = Array.from({ length: PAGES_AT_ONCE }, (_, index) => first + index);
  const { rows } = await sql<{ pgno: number; data: ArrayBuffer }>`
    select pgno, data from sqlite_dbpage
    where pgno in (${sql.join(numbers)}) and (select page_count from pragma_page_count) < ${MOST_PAGES}
  `.execute(db.withoutPlugins());
  const { rows: modes } = await sql<{ autoVacuum: number }>`pragma auto_vacuum`.execute(db);
  for (const { pgno, data } of rows) {
    const page = Buffer.from(data);
    if (modes[0]?.autoVacuum !== 0 && isPointerMap(pgno, page.length)) continue;
    const header = HEADER_BYTES[page.readUInt8(0)];
    if (header === undefined) continue;
    const unallocated = page.subarray(header + 2 * page.readUInt16BE(3), page.readUInt16BE(5) || page.length);
    if (unallocated.every((byte) => byte === 0)) continue;
    unallocated.fill(0);
    await sql`update sqlite_dbpage set data = unhex(${page.toString("hex")}) where pgno = ${pgno}`.execute(db);
  }
  return rows.length === 0 ? null : first + PAGES_AT_ONCE;
}

/** With `auto_vacuum`, these pages hold only page numbers, and can start as a b-tree page does. See section 1.8. */
function isPointerMap(pgno: number, pageBytes: number): boolean {
  const place = pgno - ((pgno - 2) % (Math.floor(pageBytes / POINTER_BYTES) + 1));
  const isLockPage = place === LOCK_BYTE / pageBytes + 1;
  return pgno === (isLockPage ? place + 1 : place);
}

/** Empties the write-ahead log. False if another program is reading it: waiting for that would block the bot. */
export async function emptyLog({ db, isPostgres }: Session): Promise<boolean> {
  if (isPostgres) return true;
  return db.connection().execute(async (connection) => {
    const { rows: before } = await sql<{ timeout: number }>`pragma busy_timeout`.execute(connection);
    await sql`pragma busy_timeout = 0`.execute(connection);
    try {
      return (await sql<{ busy: number }>`pragma wal_checkpoint(truncate)`.execute(connection)).rows[0]?.busy === 0;
    } finally {
      await sql`pragma busy_timeout = ${sql.lit(before[0]?.timeout ?? 0)}`.execute(connection);
    }
  });
}
