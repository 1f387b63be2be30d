// Shows the detector whatever the ledger has stored. Every replica watches, and all that it holds can be read again.

import { DAY_MS, HOUR_MS } from "../../core/domain/expiry.ts";
import { giveWay } from "../../core/jobs/give-way.ts";
import type { PeriodicJob } from "../../core/jobs/job.ts";
import type { Services } from "../../slack/services.ts";
import { type StoredLedger, storedLedger } from "../orders/index.ts";
import type { Attack } from "./attack.ts";
import { type Burst, detect, LOOK_EVERY_MS } from "./detection/detect.ts";
import { MOST_TRIES, RECENT_MS, RecentTries } from "./detection/recent.ts";
import { SUSPICIOUS_CODES, sourcesOf, type Try } from "./detection/tries.ts";
import { type Counts, hoursToCompare, USUAL_STEP_MS, usualOf } from "./detection/usual.ts";
import { recordBurst, recordLateTries } from "./recorder.ts";
import { AttackTable } from "./store/attacks.ts";
import { SourceTable } from "./store/sources.ts";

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

interface StoppedAttack {
  at: number;
  orders: Set<number>;
  /** Whether a try that arrives only now was one of its own. */
  owns(each: Try): boolean;
}

export class Watcher {
  private readonly recent = new RecentTries();
  private revision = 0;
  /** Kept until what they show is on record, so that a look which fails loses nothing. */
  private fresh: Try[] = [];
  /** Paid ones of the orders of attacks that have stopped. They are kept as `fresh` is. */
  private paidLate: Try[] = [];
  /** By the attack's id. */
  private stopped = new Map<string, StoppedAttack>();
  /** A burst's earlier tries come again with each new one. */
  private readonly recorded = new WeakSet<Try>();
  private usual: { step: number; at: number; counts: Counts } | undefined;
  /** The time of the newest try that it has seen, by sales channel. */
  readonly newestAt = new Map<string, number>();
  readonly startedAt: number;

  constructor(private readonly services: Services) {
    this.startedAt = services.clock.now();
  }

  async look(): Promise<void> {
    const ledger = await storedLedger(this.services);
    await this.catchUp(ledger);
    await this.addToStopped(this.paidLate);
    this.paidLate = [];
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
    await this.addToStopped(fresh.filter((each) => !found.has(each)));
    this.fresh = [];
  }

  private async catchUp(ledger: StoredLedger): Promise<void> {
    const now = this.services.clock.now();
    this.recent.forgetOld(now);
    const news = await ledger.newsAfter(this.revision, now - RECENT_MS);
    if (news.length === 0) return;

    await this.forgetStopped(ledger, now);
    const stopped = [...this.stopped.values()];
    for (const { from, until, isLive } of news) {
      await giveWay();
      for (const each of await ledger.triesBetween(from, until, MOST_TRIES)) {
        this.newestAt.set(each.salesChannel, Math.max(this.newestAt.get(each.salesChannel) ?? 0, each.at));
        if (stopped.some(({ orders }) => orders.has(each.order))) {
          if (each.outcome === "paid") this.paidLate.push(each);
          continue;
        }
        // What the first fill brings is only a background. An attack that is still going on shows in its next tries.
        if (this.recent.put(each) && isLive) this.fresh.push(each);
      }
      this.recent.forgetOld(now);
    }
    this.revision = Math.max(...news.map(({ revision }) => revision));
  }

  private async forgetStopped(ledger: StoredLedger, now: number): Promise<void> {
    const stopped: typeof this.stopped = new Map();
    for (const attack of await this.services.store.of(AttackTable).activeSince(now - RECENT_MS)) {
      if (attack.stoppedAt === null) continue;
      const known = this.stopped.get(attack.id);
      const current = known?.at === attack.stoppedAt ? known : await this.readStopped(ledger, attack, attack.stoppedAt);
      if (current !== known) this.recent.forgetOrders(current.orders);
      stopped.set(attack.id, current);
    }
    this.stopped = stopped;
  }

  private async readStopped(
    ledger: StoredLedger,
    { id, startedAt, lastAt }: Attack,
    at: number,
  ): Promise<StoppedAttack> {
    const { store, settings } = this.services;
    const orders = new Set(await store.of(AttackTable).latestOrders(id, MOST_TRIES));
    // A source with a caution may be customers' too.
    const sources = (await store.of(SourceTable).of(id)).filter(({ data }) => data.caution === null);
    const digests = new Set(sources.map(({ value }) => ledger.keys.ofValue(value)));
    const endsAt = lastAt + (settings.FRAUDLIST_ATTACK_QUIET ?? 0);
    const owns = (each: Try): boolean =>
      orders.has(each.order) ||
      (each.at >= startedAt && each.at < endsAt && sourcesOf(each).some((source) => digests.has(source)));
    return { at, orders, owns };
  }

  /** A webhook that failed comes again a quarter of an hour later, and its order may be a stolen card that worked. */
  private async addToStopped(tries: readonly Try[]): Promise<void> {
    for (const [id, { owns }] of this.stopped) await recordLateTries(this.services, id, tries.filter(owns));
  }

  private async record(burst: Burst, usual: Counts): Promise<void> {
    const added = burst.tries.filter((each) => !this.recorded.has(each));
    if (added.length > 0) await recordBurst(this.services, burst, added, usual, this.startedAt);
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
