import { UnavailableError } from "./errors.ts";
import type { ApiVersion, Page } from "./types.ts";

/** Yields every page, empty ones too, and asks for the next only when the consumer does. */
export async function* eachPage<T>(
  version: ApiVersion,
  readPage: (cursor: string | null) => Promise<Page<T>>,
): AsyncGenerator<T[]> {
  const seen = new Set<string>();
  let cursor: string | null = null;
  do {
    const page: Page<T> = await readPage(cursor);
    cursor = page.next;
    if (cursor !== null) {
      if (seen.has(cursor)) throw new UnavailableError({ version }, "a page cursor was repeated");
      seen.add(cursor);
    }
    yield page.items;
  } while (cursor !== null);
}

export async function* eachItem<T>(pages: AsyncIterable<T[]>): AsyncGenerator<T> {
  for await (const page of pages) yield* page;
}
