import { type Entry, isLive } from "../domain/entry.ts";
import { failureOf } from "../domain/failure.ts";
import type { Mirrored, SourceState, Sweep } from "../domain/mirror.ts";
import type { Source, SourceFilter } from "../lists/gateway.ts";
import { assertAdvances, pagesOf } from "../lists/pages.ts";
import { InvalidRequestError } from "../solidgate/index.ts";
import type { Tables } from "../store/store.ts";
import { absorb } from "./absorb.ts";
import { giveWay, type Shift } from "./context.ts";
import { putBack, takeOut } from "./removal.ts";
import { latestGatewayTime, OVERLAP_MS, skewAfter, windowStart } from "./window.ts";

/** Everything that the first sync finds was there before it. */
export const ALWAYS = Number.MAX_SAFE_INTEGER;

/** Keeps the copy of one source. Each step stores how far it got, so that any replica can carry on from there. */
export class Copier {
  /** The entries that the sweep did not see, and that are still to be asked for. */
  private missing: Mirrored[] | null = null;
  private readonly followed = new Set<string>();

  constructor(
    private readonly shift: Shift,
    public state: SourceState,
    private readonly sourceOf: (state: SourceState) => Source,
  ) {}

  get isConfirming(): boolean {
    return this.missing !== null;
  }

  /** Fetches the entries made since the last time. */
  async catchUp(): Promise<void> {
    const { shift, state } = this;
    const askedAt = shift.clock.now();
    const since = await windowStart(shift.store.mirror.entries, state);
    let { skewMs } = state;
    for await (const { entries } of pagesOf(this.sourceOf(state), { since }, {})) {
      skewMs = skewAfter(skewMs, entries, shift.clock.now());
      await absorb(shift, state, { entries, askedAt, isInherited: () => false });
    }
    await this.save({ syncedAt: askedAt, skewMs });
  }

  /** One call's worth of reading the source whole. The first sweep is the first sync. */
  async sweepOn(): Promise<void> {
    const startedAt = this.shift.clock.now();
    const sweep = this.state.sweep ?? { startedAt, cursor: null, pages: 0, isRead: false, hasInherited: false };
    if (!sweep.isRead) return this.readPage(sweep);
    if (this.state.syncedAt === null) return this.endFirstSync(sweep);
    this.missing ??= await this.findMissing(sweep);
    const next = this.missing.at(-1);
    if (next) await this.confirm(next);
    this.missing.pop();
    if (this.missing.length > 0) return;
    // Paging can skip entries, so older ones are inherited until a whole sweep has found no more of them.
    await this.endSweep({
      sweptAt: sweep.startedAt,
      inheritsBefore: sweep.hasInherited ? this.state.inheritsBefore : null,
    });
  }

  /** Lists have no stated order and change while they are paged, so only a read of the value itself says that it is gone. */
  async confirm({ entry, checkAt }: Mirrored): Promise<void> {
    const { shift } = this;
    const found = await this.readDirectly(entry);
    const now = shift.clock.now();
    if (found?.deletedAt === null) {
      if (checkAt !== null) await shift.commit((tables) => putBack(tables, found, now));
      return;
    }
    const end = entry.expiresAt ?? Infinity;
    const hasExpired = found?.deletedAt ? found.deletedAt >= end : end <= latestGatewayTime(this.state, now);
    await this.drop([entry], !hasExpired);
  }

  /** For a v2 list that has been deleted. */
  async dropAll(): Promise<void> {
    for (const list of this.state.lists) {
      for await (const rows of this.shift.store.mirror.entries.pagesOf(list)) {
        const entries = rows.map(({ entry }) => entry);
        await this.drop(entries, this.state.syncedAt !== null);
        await giveWay();
      }
    }
    await this.shift.commit(({ mirror }) => mirror.sources.remove(this.state.key));
  }

  async save(patch: Partial<SourceState>, alongside?: (tables: Tables) => Promise<void>): Promise<void> {
    const state = { ...this.state, ...patch };
    await this.shift.commit(async (tables) => {
      await tables.mirror.sources.save(state);
      await alongside?.(tables);
    });
    this.state = state;
  }

  private async readPage(sweep: Sweep): Promise<void> {
    const { shift, state } = this;
    const source = this.sourceOf(state);
    const askedAt = shift.clock.now();
    const { items: entries, next } = await source
      .page({}, { cursor: sweep.cursor }, {})
      .catch(async (error: unknown) => {
        // A cursor may not outlive a long pause.
        if (error instanceof InvalidRequestError && sweep.cursor !== null) await this.endSweep({});
        throw error;
      });
    if (sweep.cursor !== null) this.followed.add(sweep.cursor);
    try {
      assertAdvances(source, this.followed, next);
    } catch (error) {
      await this.endSweep({});
      throw error;
    }
    const skewMs = skewAfter(state.skewMs, entries, shift.clock.now());
    const isInherited = ({ createdAt }: Entry): boolean => (createdAt ?? 0) < (state.inheritsBefore ?? 0);
    const inherited = await absorb(shift, state, { entries, askedAt, isInherited });
    const hasInherited = sweep.hasInherited || inherited > 0;
    const ids = entries.filter(({ deletedAt }) => deletedAt === null).map(({ id }) => id);
    await this.save(
      { skewMs, sweep: { ...sweep, cursor: next, pages: sweep.pages + 1, isRead: next === null, hasInherited } },
      async ({ mirror }) =>
        state.syncedAt === null ? undefined : mirror.sources.savePage(state.key, sweep.pages, ids),
    );
  }

  /** What was made while the pages were read is fetched before the mirror is trusted. */
  private async endFirstSync({ startedAt, pages }: Sweep): Promise<void> {
    const { shift, state } = this;
    const done = { syncedAt: startedAt, sweptAt: startedAt, inheritsBefore: null };
    if (pages === 1) return this.endSweep(done);

    const askedAt = shift.clock.now();
    const since = await windowStart(shift.store.mirror.entries, { ...state, syncedAt: startedAt });
    const isInherited = (): boolean => state.inheritsBefore !== null;
    for await (const { entries } of pagesOf(this.sourceOf(state), { since }, {}))
      await absorb(shift, state, { entries, askedAt, isInherited });
    await shift.store.mirror.entries.analyse();
    const inheritsBefore = state.inheritsBefore === null ? null : (since ?? startedAt - OVERLAP_MS);
    await this.endSweep({ ...done, syncedAt: askedAt, inheritsBefore });
  }

  private async endSweep(patch: Partial<SourceState>): Promise<void> {
    await this.save({ ...patch, sweep: null }, ({ mirror }) => mirror.sources.forgetPages(this.state.key));
    this.missing = null;
    this.followed.clear();
  }

  private async findMissing({ pages, startedAt }: Sweep): Promise<Mirrored[]> {
    const { store, clock } = this.shift;
    const seen = new Set<string>();
    for (let page = 0; page < pages; page += 1) {
      for (const id of await store.mirror.sources.idsOnPage(this.state.key, page)) seen.add(id);
      await giveWay();
    }
    const missing: Mirrored[] = [];
    for (const list of this.state.lists) {
      for await (const rows of store.mirror.entries.pagesOf(list)) {
        this.shift.signal.throwIfAborted();
        const unseen = rows.filter(
          ({ entry, storedAt, unseenUntil, checkAt }) =>
            !seen.has(entry.id) && checkAt === null && Math.max(storedAt, unseenUntil ?? 0) < startedAt,
        );
        const now = clock.now();
        missing.push(...unseen.filter(({ entry }) => isLive(entry, now)));
        // An expired entry has no effect either way, and is not worth a call.
        await this.drop(
          unseen.map(({ entry }) => entry).filter((entry) => !isLive(entry, now)),
          false,
        );
        await giveWay();
      }
    }
    return missing;
  }

  private async readDirectly(entry: Entry): Promise<Entry | undefined> {
    const { field, value, createdAt } = entry;
    const find = async (filter: SourceFilter): Promise<Entry | undefined> => {
      for await (const { entries } of pagesOf(this.sourceOf(this.state), { ...filter, field, deleted: true }, {})) {
        const found = entries.find((each) => each.id === entry.id && each.value === value);
        if (found) return found;
      }
      return undefined;
    };
    return find({ value }).catch((error: unknown) => {
      if (failureOf(error).kind !== "invalid") throw error;
      // The Hub can store a value that the API's own filter refuses.
      return find(createdAt === null ? {} : { since: createdAt - 1000, before: createdAt + 1000 });
    });
  }

  private async drop(entries: Entry[], isNews: boolean): Promise<void> {
    if (entries.length === 0) return;
    const now = this.shift.clock.now();
    await this.shift.commit(async (tables) => {
      const held = await takeOut(tables, entries, now);
      const removed = held.filter(({ entry, checkAt }) => isNews && checkAt === null && isLive(entry, now));
      await tables.mirror.edits.notice(
        removed.map(({ entry }) => ({ kind: "removed", entry })),
        now,
      );
      if (removed.length > 0) this.shift.noticedAt = now;
    });
  }
}
