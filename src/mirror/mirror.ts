import type { Clock } from "../clock.ts";
import type { List } from "../domain/entry.ts";
import type { Filter } from "../domain/filter.ts";
import type { Finding } from "../domain/finding.ts";
import { type Freshness, freshnessOf, type SourceState } from "../domain/mirror.ts";
import type { Value } from "../domain/value.ts";
import type { Catalog } from "../lists/catalog.ts";
import type { Shortcut } from "../lists/finder.ts";
import type { SearchResult } from "../store/mirror/search.ts";
import type { Store } from "../store/store.ts";
import { addHints } from "./hints.ts";
import { CATALOG_KEY } from "./lane.ts";
import { type Confirm, shortcutFor } from "./shortcut.ts";
import { versionsOf } from "./sync.ts";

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
}

const SYNCS_MISSED_WHEN_BEHIND = 3;
/** A round of calls and a change of replica can take this long, however short the interval. */
const SLACK_MS = 30_000;

/** Reads from the local copy of the lists. Every answer says how old it is. */
export class Mirror {
  constructor(
    private readonly store: Store,
    private readonly catalog: Catalog,
    private readonly clock: Clock,
    private readonly syncEveryMs: number,
  ) {}

  async copy(): Promise<Copy | null> {
    const states = await this.states();
    const { hasV1, hasV2 } = this.catalog;
    const isBegun =
      (!hasV1 || states.some(({ version }) => version === "v1")) &&
      (!hasV2 || states.some(({ key }) => key === CATALOG_KEY));
    const freshness = isBegun ? freshnessOf(states) : null;
    return freshness && { freshness, lists: states.flatMap(({ lists }) => lists) };
  }

  async status(): Promise<MirrorStatus> {
    const now = this.clock.now();
    const [copy, counts] = await Promise.all([this.copy(), this.store.mirror.counts.distinct(now)]);
    const lateAfterMs = SYNCS_MISSED_WHEN_BEHIND * this.syncEveryMs + SLACK_MS;
    return {
      at: now,
      freshness: copy?.freshness ?? null,
      entries: counts.reduce((sum, { amount }) => sum + amount, 0),
      isBehind: copy !== null && now - copy.freshness.syncedAt > lateAfterMs,
    };
  }

  search(filter: Filter, lists: readonly List[], page: { after?: string; limit: number }): Promise<SearchResult> {
    return this.store.mirror.search.page({ filter, lists, ...page, now: this.clock.now() });
  }

  /** A way to find many values with about one call for each list. */
  async shortcut(values: readonly Value[], confirm: Confirm): Promise<Shortcut> {
    return shortcutFor(this.store.mirror, await this.states(), values, { confirm, now: this.clock.now() });
  }

  /** Adds what only the mirror knows: similar entries, and what was last known of the lists that could not be read. */
  async addHints(findings: readonly Finding[]): Promise<void> {
    await addHints(this.store.mirror.entries, await this.states(), findings, this.clock.now());
  }

  /** Another replica may have stored these under other settings. */
  private async states(): Promise<SourceState[]> {
    const versions = versionsOf(this.catalog);
    return (await this.store.mirror.sources.all())
      .filter(({ version }) => versions.includes(version))
      .map((state) => ({ ...state, lists: state.lists.map((list) => this.catalog.withCurrentRole(list)) }));
  }
}
