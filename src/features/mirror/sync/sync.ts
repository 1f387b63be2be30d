import { type Clock, every } from "../../../core/clock.ts";
import type { List } from "../../../core/domain/entry.ts";
import { type Job, type Lease, LeaseLostError } from "../../../core/jobs/job.ts";
import type { Catalog } from "../../../core/lists/catalog.ts";
import type { Settings } from "../../../core/settings.ts";
import { missingIn } from "../state.ts";
import { MirrorTables } from "../store/tables.ts";
import type { SyncParts, SyncSession, SyncSettings } from "./context.ts";
import { judgeEdits, raiseAlarm } from "./outside-edits.ts";
import { discardSources, tidyUp } from "./upkeep.ts";
import { SECOND_LOOK_MS, VersionSync } from "./version-sync.ts";

const IDLE_MS = 250;
const TIDY_EVERY_MS = 10_000;
/** While edits keep coming, an alarm waits this long for the end of them. */
const LONGEST_HOLD_MS = 15_000;

/** Keeps the mirror, on whichever replica holds the lease.  */
export async function syncJobs(parts: SyncParts & { settings: Settings }): Promise<Job[]> {
  const { store, clock } = parts;
  const { FRAUDLIST_SYNC_INTERVAL, FRAUDLIST_SWEEP_INTERVAL, SOLIDGATE_RATE_LIMIT } = parts.settings;
  const settings = {
    syncEveryMs: FRAUDLIST_SYNC_INTERVAL ?? Infinity,
    sweepEveryMs: FRAUDLIST_SWEEP_INTERVAL,
    callsPerSecond: SOLIDGATE_RATE_LIMIT,
  };

  await store.of(MirrorTables).job.create(clock.now());
  const work = async (_: unknown, lease: Lease): Promise<void> => {
    const failing = new AbortController();
    const signal = AbortSignal.any([lease.stopping, failing.signal]);
    if (!signal.aborted) await runSession(await Sync.begin(parts, settings, lease, signal), clock, signal, failing);
    // The next replica knows nothing of this second's calls.
    await store.of(MirrorTables).job.release(lease.token, clock.now() + 1_000);
  };
  return [{ name: "mirror", queue: store.of(MirrorTables).job, concurrency: 1, work }];
}

/** Runs until it is aborted. If one part fails, all stop, and the next session starts again from what is stored. */
async function runSession(sync: Sync, clock: Clock, signal: AbortSignal, failing: AbortController): Promise<void> {
  const errors: unknown[] = [];
  const repeat = (step: () => Promise<void>): Promise<void> =>
    every(clock, IDLE_MS, signal, step).catch((error: unknown) => {
      if (!signal.aborted) errors.push(error);
      failing.abort();
    });
  const catchUp = async (lane: VersionSync): Promise<void> => {
    while (!signal.aborted && (await lane.step()));
  };
  await Promise.all([...sync.lanes.map((lane) => repeat(() => catchUp(lane))), repeat(() => sync.review())]);
  if (errors.length > 0) throw errors[0];
}

export function versionsOf({ hasV1, hasV2 }: Catalog): List["version"][] {
  return [...(hasV1 ? (["v1"] as const) : []), ...(hasV2 ? (["v2"] as const) : [])];
}

/** The work of one session. It has no timers of its own. */
class Sync {
  private heldSince: number | null = null;
  private tidiedAt = 0;
  /** From when many entries go missing, until all of them have been told of. Their removals make one alarm. */
  private missingSince: number | null = null;

  private constructor(
    private readonly session: SyncSession,
    readonly lanes: VersionSync[],
  ) {}

  static async begin(parts: SyncParts, settings: SyncSettings, lease: Lease, signal: AbortSignal): Promise<Sync> {
    const { store, catalog } = parts;
    const commit: SyncSession["commit"] = (work) => {
      signal.throwIfAborted();
      return store.transaction(async (tables) => {
        if (!(await tables.of(MirrorTables).job.isHeldBy(lease.token))) throw new LeaseLostError();
        return work(tables);
      });
    };
    const session: SyncSession = {
      ...parts,
      ...settings,
      signal,
      assertHeld: lease.assertHeld,
      commit,
      noticedAt: null,
    };
    const versions = versionsOf(catalog);
    await discardSources(store, ({ version }) => versions.includes(version), signal);
    const states = await store.of(MirrorTables).sources.all();
    // The last session may have ended in the middle of a run of edits.
    if (await store.of(MirrorTables).edits.hasUnfinished()) session.noticedAt = parts.clock.now();
    return new Sync(
      session,
      versions.map((version) => new VersionSync(session, version, states)),
    );
  }

  /** Judges what the lanes have noticed, once no more is coming, so that many edits at once make one message. */
  async review(): Promise<void> {
    const { session, lanes } = this;
    const now = session.clock.now();
    session.assertHeld();
    if (now - this.tidiedAt >= TIDY_EVERY_MS) {
      await tidyUp(session);
      this.tidiedAt = now;
    }
    const missing = missingIn(lanes.flatMap((lane) => lane.states));
    this.missingSince ??= missing?.since ?? null;
    const { edits, alarms } = session.store.of(MirrorTables);
    const isUnfinished = await edits.hasUnfinished();
    if (isUnfinished && this.waitsForMore(now)) return;
    this.heldSince = null;
    const hasCheckedAll = missing === null && this.missingSince !== null;
    if (!isUnfinished && !hasCheckedAll) return;

    await judgeEdits(session);
    const growingId = this.missingSince === null ? undefined : await alarms.ofRemovalsSince(this.missingSince);
    await raiseAlarm(session, growingId, missing?.count ?? 0);
    if (hasCheckedAll) this.missingSince = null;
  }

  private waitsForMore(now: number): boolean {
    const quietSince = (this.session.noticedAt ?? 0) + SECOND_LOOK_MS;
    const isQuiet = this.lanes.every((lane) => !lane.isConfirming && lane.hasSyncedSince(quietSince));
    this.heldSince ??= now;
    return !isQuiet && now - this.heldSince < LONGEST_HOLD_MS;
  }
}
