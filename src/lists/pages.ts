import { UnavailableError } from "../solidgate/index.ts";
import type { Entry } from "./entry.ts";
import type { CallOptions, Source, SourceFilter } from "./gateway.ts";

/** Reads a source to its end, a page at a time. */
export async function* pagesOf(
  source: Source,
  filter: SourceFilter,
  call: CallOptions,
): AsyncGenerator<{ entries: Entry[]; isLast: boolean }> {
  const cursors = new Set<string>();
  let cursor: string | null = null;
  do {
    const { items, next }: { items: Entry[]; next: string | null } = await source.page(filter, { cursor }, call);
    if (next !== null && cursors.has(next))
      throw new UnavailableError({ version: source.lists[0]?.version ?? "v1" }, "Its pages repeat");
    yield { entries: items, isLast: next === null };
    if (next !== null) cursors.add(next);
    cursor = next;
  } while (cursor !== null);
}
