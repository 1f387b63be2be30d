// The two that watch the same webhooks: the bot's detector, and a plain rule to compare it with.
import { fewestThatCover, hasCustomers, sourcesIn } from "../../../dist/features/attacks/detection/cover.js";
import { detect } from "../../../dist/features/attacks/detection/detect.js";
import { hasGoneQuiet } from "../../../dist/features/attacks/detection/quiet.js";
import { RecentTries } from "../../../dist/features/attacks/detection/recent.js";
import { isCounted, isDeclined, isSuspicious } from "../../../dist/features/attacks/detection/tries.js";
import { hoursToCompare, USUAL_STEP_MS, usualOf } from "../../../dist/features/attacks/detection/usual.js";
import { MINUTE } from "./customers.mjs";

/** The defaults of FRAUDLIST_ATTACK_QUIET and FRAUDLIST_BULK_THRESHOLD. */
const [QUIET_MS, BULK_THRESHOLD] = [15 * MINUTE, 25];
const NONE = new Set();

/** Does with the detector what the bot does, with arrays in place of the ledger. */
export class Detector {
  alarms = [];
  #recent = new RecentTries();
  #counts = new Map();
  #usual = {};
  /** By digest, how many orders were paid that are no attack's. */
  #paid = new Uint16Array(2 ** 26);
  #open;

  /** Gives the alarm that each burst belongs to, with the burst's tries. */
  look(arrived, now) {
    if (this.#open && hasGoneQuiet(this.#open, QUIET_MS, now, now)) this.stop();
    for (const each of arrived) this.#count(each, 1);
    this.#recent.forgetOld(now);
    const fresh = arrived.filter((each) => this.#recent.put(each));
    const bursts = detect(this.#recent, fresh, this.#usualAt(now), this.#open?.tries ?? NONE);
    if (bursts.length === 0) return undefined;

    const isNew = this.#open === undefined;
    if (isNew) this.alarms.push({ at: now, tries: new Set(), ticked: new Set(), lastAt: 0 });
    const alarm = this.alarms.at(-1);
    const added = [...new Set(bursts.flatMap(({ tries }) => tries.filter((each) => !alarm.tries.has(each))))];
    for (const each of added) {
      alarm.tries.add(each);
      this.#count(each, -1);
      Object.assign(alarm, { lastAt: Math.max(alarm.lastAt, each.at), heardAt: now });
    }
    this.#open = alarm;
    // Someone may press Block at any time, so whatever is ticked along the way counts.
    if (isNew || now >= alarm.tickedAt + MINUTE) this.#tick(alarm, now);
    return { alarm, added };
  }

  stop() {
    if (this.#open === undefined) return;
    this.#tick(this.#open, this.#open.heardAt);
    this.#recent.forgetOrders([...this.#open.tries].map(({ order }) => order));
    this.#open = undefined;
  }

  #tick(alarm, now) {
    const candidates = sourcesIn([...alarm.tries]).filter(
      ({ field, digest }) => !hasCustomers(field, this.#paid[digest]),
    );
    alarm.chosen = fewestThatCover(alarm.tries.size, { candidates, blocked: [], most: BULK_THRESHOLD });
    alarm.tickedAt = now;
    for (const { digest } of alarm.chosen) alarm.ticked.add(digest);
  }

  #count(each, step) {
    if (each.outcome === "paid")
      for (const digest of [each.ip, each.email, each.customer])
        this.#paid[digest] = Math.min(this.#paid[digest] + step, 60_000);
    if (!isCounted(each)) return;
    const slot = Math.floor(each.at / USUAL_STEP_MS);
    if (!this.#counts.has(slot)) this.#counts.set(slot, { tries: 0, declined: 0, suspicious: 0 });
    const counts = this.#counts.get(slot);
    counts.tries += step;
    if (isDeclined(each)) counts.declined += step;
    if (isSuspicious(each)) counts.suspicious += step;
  }

  #usualAt(now) {
    const step = Math.floor(now / USUAL_STEP_MS);
    if (this.#usual.step === step) return this.#usual.counts;
    const hours = hoursToCompare(now).map((start) => {
      const halves = [0, 1].map((half) => this.#counts.get(start / USUAL_STEP_MS + half));
      const sum = (name) => (halves[0]?.[name] ?? 0) + (halves[1]?.[name] ?? 0);
      return { tries: sum("tries"), declined: sum("declined"), suspicious: sum("suspicious") };
    });
    this.#usual = { step, counts: usualOf(hours) };
    return this.#usual.counts;
  }
}

/** Ten declines from one address in ten minutes. To be fair to it, it skips billing and has one alarm open at a time. */
export class Baseline {
  alarms = [];
  #declines = new Map();
  #sweptAt = 0;

  look(arrived, now) {
    const added = [];
    for (const each of arrived) {
      if (each.isBilling || !isDeclined(each)) continue;
      const declines = [
        ...(this.#declines.get(each.ip) ?? []).filter(({ at }) => at > each.at - 10 * MINUTE).slice(-30),
        each,
      ];
      this.#declines.set(each.ip, declines);
      if (declines.length >= 10) added.push(...declines);
    }
    if (now > this.#sweptAt + 60 * MINUTE) {
      for (const [ip, declines] of this.#declines) if (declines.at(-1).at < this.#sweptAt) this.#declines.delete(ip);
      this.#sweptAt = now;
    }
    if (added.length === 0) return undefined;
    if (!(this.alarms.at(-1)?.heardAt > now - QUIET_MS)) this.alarms.push({ at: now });
    return { alarm: Object.assign(this.alarms.at(-1), { heardAt: now }), added };
  }

  stop() {}
}
