import { withDeadline } from "../../core/clock.ts";
import type { Core } from "../../core/core.ts";
import { type Entry, type List, sameList } from "../../core/domain/entry.ts";
import { HOUR_MS } from "../../core/domain/expiry.ts";
import { failureOf } from "../../core/domain/failure.ts";
import type { Filter } from "../../core/domain/filter.ts";
import type { Finding } from "../../core/domain/finding.ts";
import type { Value } from "../../core/domain/value.ts";
import type { BulkLookup } from "../../core/lists/finder.ts";
import { pagesOf } from "../../core/lists/gateway.ts";
import type { Confirm, Copy, ExpiringBlocks, Mirror, MirrorStatus, SearchResult } from "../../core/lists/mirror.ts";
import type { Tables } from "../../core/store/store.ts";
import { mirrorOwnWrites } from "./own-writes.ts";
import { freshnessOf, missingIn, type SourceState } from "./state.ts";
import { MirrorCounts } from "./store/counts.ts";
import { MirrorEntries } from "./store/entries.ts";
import { MirrorExpiring } from "./store/expiring.ts";
import { MirrorSources } from "./store/sources.ts";
import { absorb, commitsUntil } from "./sync/absorb.ts";
import { CATALOG_KEY, versionsOf } from "./sync/version-sync.ts";

const SYNCS_MISSED_WHEN_BEHIND = 3;
/** A round of calls and a change of replica can take this long, however short the interval. */
const STALE_GRACE_MS = 30_000;
/** A person is waiting, and the mirror has an answer without the newest entries. */
const CATCH_UP_DEADLINE_MS = 1_500;

export type MirrorParts = Pick<Core, "store" | "gateway" | "catalog" | "erased" | "clock" | "log">;

/** What neither a sync nor a change needs is loaded at its first use. */
export class StoredMirror implements Mirror {
  constructor(
    private readonly parts: MirrorParts,
    private readonly syncEveryMs: number,
  ) {}

  async copy(): Promise<Copy | null> {
    const states = await this.states();
    const { hasV1, hasV2 } = this.parts.catalog;
    const isBegun =
      (!hasV1 || states.some(({ version }) => version === "v1")) &&
      (!hasV2 || states.some(({ key }) => key === CATALOG_KEY));
    const freshness = isBegun ? freshnessOf(states) : null;
    return freshness && { freshness, lists: states.flatMap(({ lists }) => lists) };
  }

  async status(): Promise<MirrorStatus> {
    const { store, clock } = this.parts;
    const { MirrorAlarms } = await import("./store/alarms.ts");
    const now = clock.now();
    const [copy, states, counts, alarmed] = await Promise.all([
      this.copy(),
      this.states(),
      store.of(MirrorCounts).distinct(now),
      store.of(MirrorAlarms).countOpenSince(now - HOUR_MS),
    ]);
    const lateAfterMs = SYNCS_MISSED_WHEN_BEHIND * this.syncEveryMs + STALE_GRACE_MS;
    const isBehind = copy !== null && now - copy.freshness.syncedAt > lateAfterMs;
    const missing = missingIn(states)?.count ?? 0;
    return {
      at: now,
      freshness: copy?.freshness ?? null,
      entries: counts.reduce((sum, { amount }) => sum + amount, 0),
      ...{ isBehind, missing, alarmed },
      needsAttention: isBehind || missing + alarmed > 0,
    };
  }

  async catchUp(lists: readonly List[]): Promise<number | undefined> {
    const isWanted = (state: SourceState): boolean =>
      state.lists.some((each) => lists.some((list) => sameList(list, each)));
    const states = (await this.states()).filter(isWanted);
    const fetched = await withDeadline(CATCH_UP_DEADLINE_MS, (signal) =>
      Promise.all(states.map((state) => this.fetchNew(state, signal))),
    );
    return freshnessOf(fetched)?.syncedAt;
  }

  async search(filter: Filter, lists: readonly List[], page: { after?: string; limit: number }): Promise<SearchResult> {
    const { MirrorSearch } = await import("./store/search.ts");
    return this.parts.store.of(MirrorSearch).page({ filter, lists, ...page, now: this.parts.clock.now() });
  }

  async bulkLookup(values: readonly Value[], confirm: Confirm): Promise<BulkLookup> {
    return (await import("./bulk-lookup.ts")).bulkLookupFor(this.parts, await this.states(), values, confirm);
  }

  async addHints(findings: readonly Finding[]): Promise<void> {
    await (await import("./hints.ts")).addHints(this.parts, await this.states(), findings);
  }

  async withIdsOf(named: readonly Entry[]): Promise<Entry[]> {
    const { store } = this.parts;
    const rows = await store.of(MirrorEntries).withIdsOf(named, await store.of(MirrorSources).lists());
    return rows.map(({ entry }) => entry);
  }

  recordOwnWrites = mirrorOwnWrites;

  expiring(tables: Tables): ExpiringBlocks {
    return tables.of(MirrorExpiring);
  }

  /** Brings in the entries made since the last sync, on any replica. Gives the state as that leaves it, unsaved. */
  private async fetchNew(state: SourceState, signal: AbortSignal): Promise<SourceState> {
    const { store, gateway, clock, log } = this.parts;
    const writer = { ...this.parts, commit: commitsUntil(signal, store) };
    const askedAt = clock.now();
    const since = await store.of(MirrorEntries).windowStart(state);
    try {
      for (const source of gateway.sources(state.lists))
        for await (const { items: entries } of pagesOf(source, { since }, { signal, retries: 0 }))
          await absorb(writer, state, { entries, askedAt, isOutOfTurn: true });
      return { ...state, syncedAt: askedAt };
    } catch (error) {
      // The answer then gives the time of the last sync.
      const cause = signal.aborted ? "deadline" : failureOf(error).kind;
      log.debug({ source: state.key, cause }, "no new entries fetched");
      return state;
    }
  }

  /** Another replica may have stored these under other settings. */
  private async states(): Promise<SourceState[]> {
    const versions = versionsOf(this.parts.catalog);
    return (await this.parts.store.of(MirrorSources).all())
      .filter(({ version }) => versions.includes(version))
      .map((state) => ({ ...state, lists: state.lists.map((list) => this.parts.catalog.withCurrentRole(list)) }));
  }
}
