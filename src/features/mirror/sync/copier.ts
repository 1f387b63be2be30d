import { type Entry, isLive, LAG_WINDOW_MS, type List } from "../../../core/domain/entry.ts";
import { failureOf } from "../../../core/domain/failure.ts";
import { giveWay } from "../../../core/jobs/give-way.ts";
import { pagesOf, type Source, type SourceFilter, versionOf } from "../../../core/lists/gateway.ts";
import type { Tables } from "../../../core/store/store.ts";
import { InvalidRequestError } from "../../../solidgate/index.ts";
import { assertAdvances } from "../../../solidgate/paging.ts";
import { latestGatewayTime, type Mirrored, OVERLAP_MS, type SourceState, type Sweep, skewAfter } from "../state.ts";
import { MirrorEdits } from "../store/edits.ts";
import { MirrorEntries } from "../store/entries.ts";
import { MirrorSources } from "../store/sources.ts";
import { absorb, ROWS_AT_ONCE } from "./absorb.ts";
import { putBack, takeOut } from "./removal.ts";
import type { SyncSession } from "./sync.ts";

/** Everything that the first sync finds was there before it. */
export const ALWAYS = Number.MAX_SAFE_INTEGER;

/** How soon a sweep that lost entries after an empty page is repeated. By then no read of v2 is merely behind. */
const SWEEP_AGAIN_MS = LAG_WINDOW_MS + 5_000;
/** So many missing entries in a row that are really gone show that the pages can be believed. */
const SAMPLE_SIZE = 20;
/** A prime, so that the entries asked for first are spread over the whole list. */
const STRIDE = 7_919;

/** Keeps the copy of one source. Each step stores how far it got, so that any replica can carry on from there. */
export class Copier {
  private missing: MissingEntries | null = null;
  /** Set while a sweep reads its pages a second time: the ids that are gone if this read does not show them either. */
  private presumedGone: Set<string> | null = null;
  /** Whether this sweep has missed entries after an empty page. */
  private isInDoubt = false;
  private readonly followed = new Set<string>();

  constructor(
    private readonly session: SyncSession,
    public state: SourceState,
    private readonly sourceOf: (lists: List[]) => Source,
  ) {}

  get isConfirming(): boolean {
    return this.missing !== null || this.presumedGone !== null;
  }

  /** Fetches the entries made since the last time. */
  async catchUp(): Promise<void> {
    const { session, state } = this;
    const askedAt = session.clock.now();
    const since = await session.store.of(MirrorEntries).windowStart(state);
    let { skewMs } = state;
    for await (const { items: entries } of pagesOf(this.sourceOf(state.lists), { since }, {})) {
      skewMs = skewAfter(skewMs, entries, session.clock.now());
      await absorb(session, state, { entries, askedAt });
    }
    await this.save({ syncedAt: askedAt, skewMs });
  }

  /** One call's worth of reading the source whole. The first sweep is the first sync. */
  async sweepOn(): Promise<void> {
    const startedAt = this.session.clock.now();
    const sweep = this.state.sweep ?? { startedAt, cursor: null, pages: 0, isRead: false, hasInherited: false };
    if (!sweep.isRead) return this.readPage(sweep);
    if (this.state.syncedAt === null) return this.endFirstSync(sweep);
    this.missing ??= await this.findMissing(sweep);
    const { missing } = this;
    const isListed = await missing.askForOne((row) => this.confirm(row));
    const count = missing.rows.length;
    if (count > SAMPLE_SIZE || (count > 0 && this.state.missing))
      await this.save({ missing: { count, since: this.state.missing?.since ?? sweep.startedAt } });

    const wasPageFalse = isListed === true && sweep.endsEmpty === true;
    if (this.presumedGone === null && (wasPageFalse || missing.isWorthRereading(sweep.pages))) {
      this.presumedGone = new Set(wasPageFalse ? [] : missing.rows.map(({ entry }) => entry.id));
      return this.endSweep({ sweepAgainAt: startedAt });
    }
    if (count === 0) await this.finishSweep(sweep);
  }

  /**
   * Lists have no stated order and change while they are paged, so a read of the value itself says whether an entry is
   * gone. True if it is still there.
   */
  async confirm({ entry, checkAt }: Mirrored): Promise<boolean> {
    const { session } = this;
    const askedAt = session.clock.now();
    const found = await this.readDirectly(entry);
    if (found?.deletedAt === null) {
      await absorb(session, this.state, { entries: [found], askedAt, isInherited: false });
      if (checkAt !== null) await session.commit((tables) => putBack(tables, found, session.clock.now()));
      return true;
    }
    const hasExpired = found?.deletedAt ? found.deletedAt >= (entry.expiresAt ?? Infinity) : this.mayHaveExpired(entry);
    await this.drop([entry], !hasExpired);
    return false;
  }

  /** For a v2 list that has been deleted. */
  async dropAll(): Promise<void> {
    for await (const rows of this.session.store.of(MirrorEntries).pagesOf(this.state.lists)) {
      const entries = rows.map(({ entry }) => entry);
      await this.drop(entries, this.state.syncedAt !== null);
      await giveWay();
    }
    await this.session.commit((tables) => tables.of(MirrorSources).remove(this.state.key));
  }

  async save(patch: Partial<SourceState>, alongside?: (tables: Tables) => Promise<void>): Promise<void> {
    const state = { ...this.state, ...patch };
    await this.session.commit(async (tables) => {
      await tables.of(MirrorSources).save(state);
      await alongside?.(tables);
    });
    this.state = state;
  }

  private async readPage(sweep: Sweep): Promise<void> {
    const { session, state } = this;
    const source = this.sourceOf(state.lists);
    const askedAt = session.clock.now();
    const { items: entries, next } = await source
      .page({}, { cursor: sweep.cursor }, {})
      .catch(async (error: unknown) => {
        // A cursor may not outlive a long pause.
        if (error instanceof InvalidRequestError && sweep.cursor !== null) await this.endSweep({});
        throw error;
      });
    if (sweep.cursor !== null) this.followed.add(sweep.cursor);
    try {
      assertAdvances(versionOf(source), this.followed, next);
    } catch (error) {
      await this.endSweep({});
      throw error;
    }
    const skewMs = skewAfter(state.skewMs, entries, session.clock.now());
    const inherited = await absorb(session, state, { entries, askedAt });
    const hasInherited = sweep.hasInherited || inherited > 0;
    const ids = entries.filter(({ deletedAt }) => deletedAt === null).map(({ id }) => id);
    const progress = { cursor: next, pages: sweep.pages + 1, isRead: next === null, endsEmpty: entries.length === 0 };
    await this.save({ skewMs, sweep: { ...sweep, ...progress, hasInherited } }, async (tables) =>
      state.syncedAt === null ? undefined : tables.of(MirrorSources).savePage(state.key, sweep.pages, ids),
    );
  }

  /** What was made while the pages were read is fetched before the mirror is trusted. */
  private async endFirstSync({ startedAt, pages, endsEmpty }: Sweep): Promise<void> {
    const { session, state } = this;
    const done = { syncedAt: startedAt, sweptAt: startedAt, inheritsBefore: null };
    // If the list only seemed empty, what it held all along must not be taken for additions when it shows.
    const mayHide = endsEmpty && state.inheritsBefore !== null;
    if (pages === 1) return this.endSweep({ ...done, inheritsBefore: mayHide ? startedAt - OVERLAP_MS : null });

    const askedAt = session.clock.now();
    const since = await session.store.of(MirrorEntries).windowStart({ ...state, syncedAt: startedAt });
    for await (const { items: entries } of pagesOf(this.sourceOf(state.lists), { since }, {}))
      await absorb(session, state, { entries, askedAt, isInherited: state.inheritsBefore !== null });
    await session.store.of(MirrorEntries).analyse();
    const inheritsBefore = state.inheritsBefore === null ? null : (since ?? startedAt - OVERLAP_MS);
    const sweepAgainAt = endsEmpty ? askedAt + SWEEP_AGAIN_MS : undefined;
    await this.endSweep({ ...done, syncedAt: askedAt, inheritsBefore, sweepAgainAt });
  }

  private async finishSweep({ startedAt, pages, endsEmpty, hasInherited }: Sweep): Promise<void> {
    const { session, state } = this;
    const isEmpty = endsEmpty && pages === 1;
    // A list that has emptied takes one call to read, so it is read at every sync until it shows something.
    const stillEmptyMs = isEmpty && state.sweepAgainAt !== undefined ? session.syncEveryMs : undefined;
    const againInMs = this.isInDoubt ? SWEEP_AGAIN_MS : stillEmptyMs;
    await this.endSweep({
      sweptAt: startedAt,
      // Paging can skip entries, so older ones are inherited until a whole sweep has found no more of them.
      inheritsBefore: hasInherited || isEmpty ? state.inheritsBefore : null,
      missing: undefined,
      sweepAgainAt: againInMs && session.clock.now() + againInMs,
    });
    this.presumedGone = null;
    this.isInDoubt = false;
  }

  private async endSweep(patch: Partial<SourceState>): Promise<void> {
    await this.save({ ...patch, sweep: null }, (tables) => tables.of(MirrorSources).forgetPages(this.state.key));
    this.missing = null;
    this.followed.clear();
  }

  /** What two reads have missed, with a sample of it asked for in between, is gone. The rest is asked for one by one. */
  private async findMissing(sweep: Sweep): Promise<MissingEntries> {
    const unseen = await this.findUnseen(sweep);
    this.isInDoubt ||= unseen.length > 0 && sweep.endsEmpty === true;
    const isGone = ({ entry }: Mirrored): boolean =>
      this.presumedGone?.has(entry.id) === true && !this.mayHaveExpired(entry);
    const gone = unseen.filter(isGone).map(({ entry }) => entry);
    for (; gone.length > 0; await giveWay()) await this.drop(gone.splice(0, ROWS_AT_ONCE), true);
    return new MissingEntries(unseen.filter((row) => !isGone(row)));
  }

  private mayHaveExpired({ expiresAt }: Entry): boolean {
    return (expiresAt ?? Infinity) <= latestGatewayTime(this.state, this.session.clock.now());
  }

  private async findUnseen({ pages, startedAt }: Sweep): Promise<Mirrored[]> {
    const { store, clock } = this.session;
    const seen = new Set<string>();
    for (let page = 0; page < pages; page += 1) {
      for (const id of await store.of(MirrorSources).idsOnPage(this.state.key, page)) seen.add(id);
      await giveWay();
    }
    const missing: Mirrored[] = [];
    for await (const rows of store.of(MirrorEntries).pagesOf(this.state.lists)) {
      this.session.signal.throwIfAborted();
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
    return missing;
  }

  private async readDirectly(entry: Entry): Promise<Entry | undefined> {
    const { field, value, createdAt } = entry;
    const find = async (filter: SourceFilter): Promise<Entry | undefined> => {
      for await (const { items } of pagesOf(this.sourceOf(this.state.lists), { ...filter, field, deleted: true }, {})) {
        const found = items.find((each) => each.id === entry.id && each.value === value);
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
    const now = this.session.clock.now();
    await this.session.commit(async (tables) => {
      const held = await takeOut(tables, entries, now);
      const removed = held.filter(({ entry, checkAt }) => isNews && checkAt === null && isLive(entry, now));
      await tables.of(MirrorEdits).notice(
        removed.map(({ entry }) => ({ kind: "removed", entry })),
        now,
      );
      if (removed.length > 0) this.session.noticedAt = now;
    });
  }
}

/** The entries that a sweep did not see, and that are still to be asked for. */
class MissingEntries {
  private asked = 0;
  private goneInARow = 0;

  constructor(readonly rows: Mirrored[]) {}

  /** `isListed` asks the gateway. If it throws, the entry stays to be asked for. Undefined if there is none left. */
  async askForOne(isListed: (row: Mirrored) => Promise<boolean>): Promise<boolean | undefined> {
    const index = (this.asked * STRIDE) % this.rows.length;
    const row = this.rows[index];
    if (row === undefined) return undefined;
    const answer = await isListed(row);
    this.rows.splice(index, 1);
    this.asked += 1;
    this.goneInARow = answer ? 0 : this.goneInARow + 1;
    return answer;
  }

  /** Whether a second read of that many pages may stand for asking after the rest, and is the quicker way. */
  isWorthRereading(pages: number): boolean {
    return this.goneInARow >= SAMPLE_SIZE && this.rows.length > pages;
  }
}
