// Shows the detector whatever the ledger has stored. Every replica watches, and all that it holds can be read again.
import { DAY_MS, HOUR_MS } from "../../core/domain/expiry.ts";
import { giveWay } from "../../core/jobs/give-way.ts";
import type { PeriodicJob } from "../../core/jobs/job.ts";
import type { Services } from "../../slack/services.ts";
import { type StoredLedger, storedLedger } from "../orders/index.ts";
import { type Burst, detect, LOOK_EVERY_MS } from "./detection/detect.ts";
import { MOST_TRIES, RECENT_MS, RecentTries } from "./detection/recent.ts";
import { SUSPICIOUS_CODES, type Try } from "./detection/tries.ts";
import { type Counts, hoursToCompare, USUAL_STEP_MS, usualOf } from "./detection/usual.ts";
import { recordBurst } from "./recorder.ts";
import { AttackTable } from "./store/attacks.ts";

/** For this long after its last try, an attack's message follows what is done to its sources. */
export const FOLLOWED_MS = 7 * DAY_MS;
/** An ack may have to wait for the detector to judge this many. */
const TRIES_AT_ONCE = 200;
/** A small usual is cheap to count again, and may be small only because the ledger is still filling. */
const SMALL_USUAL = { tries: 500, keptMs: 10_000 };

export function watcherJobs(services: Services): PeriodicJob[] {
  const { store, clock, settings } = services;
  const keptMs = Math.min(FOLLOWED_MS, settings.FRAUDLIST_ORDERS ?? 0);
  return [
    { name: "watch for attacks", everyMs: LOOK_EVERY_MS, run: () => services.of(Watcher).look() },
    {
      name: "attacks' pruning",
      everyMs: HOUR_MS,
      run: () => store.of(AttackTable).forgetOrdersBefore(clock.now() - keptMs),
    },
  ];
}

export class Watcher {
  private readonly recent = new RecentTries();
  private revision = 0;
  /** Kept until what they show is on record, so that a look which fails loses nothing. */
  private fresh: Try[] = [];
  /** The orders of the attacks that have stopped, by attack. */
  private stopped = new Map<string, { at: number; orders: Set<number> }>();
  /** A burst's earlier tries come again with each new one. */
  private readonly recorded = new WeakSet<Try>();
  private usual: { step: number; at: number; counts: Counts } | undefined;
  /** The time of the newest try that it has seen. */
  newestAt = 0;

  constructor(private readonly services: Services) {}

  async look(): Promise<void> {
    const ledger = await storedLedger(this.services);
    await this.catchUp(ledger);
    if (this.fresh.length === 0) return;

    const fresh = this.fresh.sort((a, b) => a.at - b.at);
    const usual = await this.usualAt(ledger, fresh.at(-1)?.at ?? 0);
    const found = new Set<Try>();
    for (let from = 0; from < fresh.length; from += TRIES_AT_ONCE, await giveWay()) {
      const unjudged = fresh.slice(from, from + TRIES_AT_ONCE).filter((each) => !found.has(each));
      for (const burst of detect(this.recent, unjudged, usual, this.recorded).reverse()) {
        await this.record(burst, usual);
        for (const each of burst.tries) found.add(each);
      }
    }
    this.fresh = [];
  }

  private async catchUp(ledger: StoredLedger): Promise<void> {
    const now = this.services.clock.now();
    this.recent.forgetOld(now);
    const news = await ledger.newsAfter(this.revision, now - RECENT_MS);
    if (news.length === 0) return;

    await this.forgetStopped(now);
    const stopped = [...this.stopped.values()];
    for (const { from, until, isLive } of news) {
      await giveWay();
      for (const each of await ledger.triesBetween(from, until, MOST_TRIES)) {
        this.newestAt = Math.max(this.newestAt, each.at);
        // What the first fill brings is only a background. An attack that is still going on shows in its next tries.
        if (!stopped.some(({ orders }) => orders.has(each.order)) && this.recent.put(each) && isLive)
          this.fresh.push(each);
      }
      this.recent.forgetOld(now);
    }
    this.revision = Math.max(...news.map(({ revision }) => revision));
  }

  private async forgetStopped(now: number): Promise<void> {
    const table = this.services.store.of(AttackTable);
    const stopped: typeof this.stopped = new Map();
    for (const { id, stoppedAt } of await table.activeSince(now - RECENT_MS)) {
      if (stoppedAt === null) continue;
      const known = this.stopped.get(id);
      const orders = known?.at === stoppedAt ? known.orders : new Set(await table.latestOrders(id, MOST_TRIES));
      if (orders !== known?.orders) this.recent.forgetOrders(orders);
      stopped.set(id, { at: stoppedAt, orders });
    }
    this.stopped = stopped;
  }

  private async record(burst: Burst, usual: Counts): Promise<void> {
    const added = burst.tries.filter((each) => !this.recorded.has(each));
    if (added.length > 0) await recordBurst(this.services, burst, added, usual);
    for (const each of added) this.recorded.add(each);
  }

  private async usualAt(ledger: StoredLedger, time: number): Promise<Counts> {
    const [step, now, kept] = [Math.floor(time / USUAL_STEP_MS), this.services.clock.now(), this.usual];
    if (kept?.step === step && (kept.counts.tries > SMALL_USUAL.tries || now < kept.at + SMALL_USUAL.keptMs))
      return kept.counts;
    const hours: Counts[] = [];
    for (const start of hoursToCompare(time)) {
      await giveWay();
      const { tries, declined, withCodes } = await ledger.countsBetween(start, start + HOUR_MS, SUSPICIOUS_CODES);
      hours.push({ tries, declined, suspicious: withCodes });
    }
    this.usual = { step, at: now, counts: usualOf(hours) };
    return this.usual.counts;
  }
}
