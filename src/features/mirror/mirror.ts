import { type Entry, type List, sameList } from "../../core/domain/entry.ts";
import { HOUR_MS } from "../../core/domain/expiry.ts";
import type { Filter } from "../../core/domain/filter.ts";
import type { Finding } from "../../core/domain/finding.ts";
import type { Value } from "../../core/domain/value.ts";
import type { BulkLookup } from "../../core/lists/finder.ts";
import type { Confirm, Copy, ExpiringBlocks, Mirror, MirrorStatus, SearchResult } from "../../core/lists/mirror.ts";
import type { Tables } from "../../core/store/store.ts";
import { bulkLookupFor } from "./bulk-lookup.ts";
import { addHints } from "./hints.ts";
import { mirrorOwnWrites } from "./own-writes.ts";
import { freshnessOf, missingIn, type SourceState } from "./state.ts";
import { MirrorTables } from "./store/tables.ts";
import type { SyncParts } from "./sync/context.ts";
import { fetchNew } from "./sync/fetch-new.ts";
import { versionsOf } from "./sync/sync.ts";
import { CATALOG_KEY } from "./sync/version-sync.ts";

const SYNCS_MISSED_WHEN_BEHIND = 3;
/** A round of calls and a change of replica can take this long, however short the interval. */
const STALE_GRACE_MS = 30_000;

export class StoredMirror implements Mirror {
  constructor(
    private readonly parts: Omit<SyncParts, "policy">,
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
    const now = clock.now();
    const [copy, states, counts, alarmed] = await Promise.all([
      this.copy(),
      this.states(),
      store.of(MirrorTables).counts.distinct(now),
      store.of(MirrorTables).alarms.countOpenSince(now - HOUR_MS),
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
    return freshnessOf(await fetchNew(this.parts, (await this.states()).filter(isWanted)))?.syncedAt;
  }

  search(filter: Filter, lists: readonly List[], page: { after?: string; limit: number }): Promise<SearchResult> {
    return this.parts.store.of(MirrorTables).search.page({ filter, lists, ...page, now: this.parts.clock.now() });
  }

  async bulkLookup(values: readonly Value[], confirm: Confirm): Promise<BulkLookup> {
    return bulkLookupFor(this.parts.store.of(MirrorTables), await this.states(), values, {
      confirm,
      now: this.parts.clock.now(),
    });
  }

  async addHints(findings: readonly Finding[]): Promise<void> {
    await addHints(this.parts.store.of(MirrorTables).entries, await this.states(), findings, this.parts.clock.now());
  }

  async withIdsOf(named: readonly Entry[]): Promise<Entry[]> {
    const { entries, sources } = this.parts.store.of(MirrorTables);
    return (await entries.withIdsOf(named, await sources.lists())).map(({ entry }) => entry);
  }

  recordOwnWrites = mirrorOwnWrites;

  expiring(tables: Tables): ExpiringBlocks {
    return tables.of(MirrorTables).expiring;
  }

  /** Another replica may have stored these under other settings. */
  private async states(): Promise<SourceState[]> {
    const versions = versionsOf(this.parts.catalog);
    return (await this.parts.store.of(MirrorTables).sources.all())
      .filter(({ version }) => versions.includes(version))
      .map((state) => ({ ...state, lists: state.lists.map((list) => this.parts.catalog.withCurrentRole(list)) }));
  }
}
