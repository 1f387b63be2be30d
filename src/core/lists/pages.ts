import { UnavailableError } from "../../solidgate/index.ts";
import type { Entry } from "../domain/entry.ts";
import type { CallOptions, Source, SourceFilter } from "./gateway.ts";

/** Reads a source to its end, a page at a time. */
export async function* pagesOf(
  source: Source,
  filter: SourceFilter,
  call: CallOptions,
): AsyncGenerator<{ entries: Entry[]; isLast: boolean }> {
  const followed = new Set<string>();
  let cursor: string | null = null;
  do {
    const { items, next }: { items: Entry[]; next: string | null } = await source.page(filter, { cursor }, call);
    assertAdvances(source, followed, next);
    yield { entries: items, isLast: next === null };
    if (next !== null) followed.add(next);
    cursor = next;
  } while (cursor !== null);
}

/** A gateway that hands back a cursor which has been followed already would be read for ever. */
export function assertAdvances(source: Source, followed: ReadonlySet<string | null>, next: string | null): void {
  if (next !== null && followed.has(next))
    throw new UnavailableError({ version: source.lists[0]?.version ?? "v1" }, "Its pages repeat");
}
