import { UnavailableError } from "./errors.ts";
import type { ApiVersion, Page } from "./types.ts";

/** Yields every page, empty ones too, and asks for the next only when the consumer does. */
export async function* eachPage<P extends Page<unknown>>(
  version: ApiVersion,
  readPage: (cursor: string | null) => Promise<P>,
): AsyncGenerator<P> {
  const followed = new Set<string | null>();
  let cursor: string | null = null;
  do {
    const page: P = await readPage(cursor);
    assertAdvances(version, followed.add(cursor), page.next);
    cursor = page.next;
    yield page;
  } while (cursor !== null);
}

/** A gateway that hands back a cursor which has been followed already would be read for ever. */
export function assertAdvances(version: ApiVersion, followed: ReadonlySet<string | null>, next: string | null): void {
  if (next !== null && followed.has(next)) throw new UnavailableError({ version }, "a page cursor was repeated");
}

export async function* itemsByPage<T>(pages: AsyncIterable<Page<T>>): AsyncGenerator<T[]> {
  for await (const { items } of pages) yield items;
}

export async function* eachItem<T>(pages: AsyncIterable<T[]>): AsyncGenerator<T> {
  for await (const page of pages) yield* page;
}
