import type { Obstacle } from "../../core/changes/approve/authorise.ts";
import { type LeasedChange, ROUND_DEADLINE_MS } from "../../core/changes/leased-change.ts";
import { withDeadline } from "../../core/clock.ts";
import type { Core } from "../../core/core.ts";
import { type Entry, isLive } from "../../core/domain/entry.ts";
import { type ErasureRequest, inEveryField, isValueOf } from "../../core/domain/erasure.ts";
import type { Failure } from "../../core/domain/failure.ts";
import type { Item } from "../../core/domain/item.ts";
import { possibleValues } from "../../core/domain/parse-value.ts";
import { keyOf, type Value } from "../../core/domain/value.ts";
import type { CallOptions } from "../../core/lists/gateway.ts";
import { mirrored } from "../mirror/index.ts";
import { ValueLastUsed } from "./value-last-used.ts";

export type LeasedErasure = LeasedChange<ErasureRequest>;

/** What the lists say of a value's text, under every field and spelling that it may be listed in. */
export interface Listing {
  value: Value;
  entries: Entry[];
  /** Set if a list could not be read. */
  failure: Failure | undefined;
}

/** A value is erased only when it is certainly on no list and in no unfinished work. */
export async function obstacleToErasing(run: LeasedErasure, items: readonly Item[]): Promise<Obstacle | null> {
  const values = items.map(({ value }) => value);
  if (values.length === 0) return null;
  if (await run.core.store.of(ValueLastUsed).isInUnfinishedWork(values.flatMap(inEveryField).map(keyOf)))
    return { kind: "refused", refusal: { kind: "in_unfinished_work" } };
  const listings = await withDeadline(ROUND_DEADLINE_MS, (signal) => listingsOf(run.core, values, run.call(signal)));
  const listed = items.filter((_, index) => listings[index]?.entries.some((entry) => isLive(entry, run.now)));
  if (listed.length > 0)
    return { kind: "refused", refusal: { kind: "still_listed", positions: listed.map(({ position }) => position) } };
  const failure = listings.find((listing) => listing.failure)?.failure;
  return failure ? { kind: "trouble", failure } : null;
}

export async function listingsOf(
  { store, reader }: Core,
  values: readonly Value[],
  call: CallOptions,
): Promise<Listing[]> {
  // The gateway's search may be case-sensitive, so every spelling that the bot has seen is asked for.
  const all = values.flatMap(inEveryField);
  const own = await store.ownEntries.ofValues(all.map(keyOf));
  const held = await mirrored(store, all);
  const seen = [...own, ...held].map(({ entry: { field, value } }) => ({ field, value }));
  const queries = values.map((value) => {
    const possible = possibleValues(value.value);
    const spellings = [...(possible.ok ? possible.value : []), ...seen, value].filter((other) =>
      isValueOf(other.value, value),
    );
    return { value, spellings: [...new Map(spellings.map((each) => [each.field + each.value, each])).values()] };
  });
  const findings = await reader.read(
    queries.flatMap(({ spellings }) => spellings),
    { call, deleted: true, freshCatalog: true },
  );
  return queries.map(({ value, spellings }) => {
    const found = findings.splice(0, spellings.length);
    const [gap] = found.flatMap(({ gaps }) => gaps);
    return { value, entries: found.flatMap(({ entries }) => entries), failure: gap?.failure };
  });
}
