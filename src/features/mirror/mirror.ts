import { type List, sameList } from "../../core/domain/entry.ts";
import { HOUR_MS } from "../../core/domain/expiry.ts";
import type { Filter } from "../../core/domain/filter.ts";
import type { Finding } from "../../core/domain/finding.ts";
import type { Value } from "../../core/domain/value.ts";
import type { BulkLookup } from "../../core/lists/finder.ts";
import { bulkLookupFor, type Confirm } from "./bulk-lookup.ts";
import { addHints } from "./hints.ts";
import { type Freshness, freshnessOf, missingIn, type SourceState } from "./state.ts";
import type { SearchResult } from "./store/search.ts";
import type { SyncParts } from "./sync/context.ts";
import { fetchNew } from "./sync/fetch-new.ts";
import { versionsOf } from "./sync/sync.ts";
import { CATALOG_KEY } from "./sync/version-sync.ts";

/** The whole mirror, once every list's first sync has ended. */
export interface Copy {
  lists: List[];
  freshness: Freshness;
}

export interface MirrorStatus {
  at: number;
  /** Null until the first sync ends. */
  freshness: Freshness | null;
  entries: number;
  /** It has missed several syncs. */
  isBehind: boolean;
  /** How many entries a sweep has missed and is still asking after, when they are many. */
  missing: number;
  /** How many edits of the last hour are in an alarm, and neither restored nor withdrawn. */
  alarmed: number;
  needsAttention: boolean;
}

const SYNCS_MISSED_WHEN_BEHIND = 3;
/** A round of calls and a change of replica can take this long, however short the interval. */
const STALE_GRACE_MS = 30_000;

/** Reads from the local copy of the lists. Every answer says how old it is. */
export class Mirror {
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
      store.mirror.counts.distinct(now),
      store.mirror.alarms.countOpenSince(now - HOUR_MS),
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

  /** Fetches these lists' newest entries, as far as a short wait allows. Gives the time as of which it has them all. */
  async catchUp(lists: readonly List[]): Promise<number | undefined> {
    const isWanted = (state: SourceState): boolean =>
      state.lists.some((each) => lists.some((list) => sameList(list, each)));
    return freshnessOf(await fetchNew(this.parts, (await this.states()).filter(isWanted)))?.syncedAt;
  }

  search(filter: Filter, lists: readonly List[], page: { after?: string; limit: number }): Promise<SearchResult> {
    return this.parts.store.mirror.search.page({ filter, lists, ...page, now: this.parts.clock.now() });
  }

  /** A way to find many values with about one call for each list. */
  async bulkLookup(values: readonly Value[], confirm: Confirm): Promise<BulkLookup> {
    return bulkLookupFor(this.parts.store.mirror, await this.states(), values, {
      confirm,
      now: this.parts.clock.now(),
    });
  }

  /** Adds what only the mirror knows: similar entries, and what was last known of the lists that could not be read. */
  async addHints(findings: readonly Finding[]): Promise<void> {
    await addHints(this.parts.store.mirror.entries, await this.states(), findings, this.parts.clock.now());
  }

  /** Another replica may have stored these under other settings. */
  private async states(): Promise<SourceState[]> {
    const versions = versionsOf(this.parts.catalog);
    return (await this.parts.store.mirror.sources.all())
      .filter(({ version }) => versions.includes(version))
      .map((state) => ({ ...state, lists: state.lists.map((list) => this.parts.catalog.withCurrentRole(list)) }));
  }
}
