import { randomInt } from "node:crypto";
import { backoffMs, systemClock } from "../../core/clock.ts";
import type { Entry, List } from "../../core/domain/entry.ts";
import { MINUTE_MS } from "../../core/domain/expiry.ts";
import { failureOf, isPassing } from "../../core/domain/failure.ts";
import { LIFETIME_MINUTES, TAG_LENGTH, testAddress } from "../../core/domain/test-entries.ts";
import { type CallOptions, type Gateway, pagesOf, type SourceFilter } from "../../core/lists/gateway.ts";

/** How long a write that went unanswered is given to land before it is looked for. */
const SETTLE_MS = 3_000;
const DELETE_ATTEMPTS = 4;
/** Enough for the last minutes of a busy list, and a bound on a gateway that ignores the filters. */
const MOST_PAGES = 5;

/** The entries that one run makes on one list. It sees no others, and so can neither delete nor print them. */
export class TestEntries {
  /** How far the gateway's times are ahead of this machine's clock, at least. */
  clockOffsetMs = 0;
  /** How long a write took to show in a listing. */
  lagMs = 0;
  /** Letters only, since a run of digits can pass for a card number. */
  private readonly tag = String.fromCharCode(...Array.from({ length: TAG_LENGTH }, () => randomInt(97, 123)));
  private readonly startedAt = Date.now();
  private addresses = 0;
  /** By id, oldest first. */
  private readonly made = new Map<string, Entry>();
  private readonly deleted = new Set<string>();
  /** The values of failed writes that may have been stored all the same. */
  private readonly inDoubt = new Set<string>();
  private settledAt = 0;

  constructor(
    private readonly gateway: Gateway,
    readonly list: List,
    readonly signal: AbortSignal,
  ) {}

  /** Oldest first. */
  get existing(): Entry[] {
    return [...this.made.values()].filter(({ id }) => !this.deleted.has(id));
  }

  newAddress(): string {
    this.addresses += 1;
    return testAddress(this.tag, this.addresses);
  }

  /** In whole seconds, which is all that v1 keeps. */
  expiryIn(ms: number): number {
    return Math.floor((Date.now() + this.clockOffsetMs + ms) / 1000) * 1000;
  }

  /** A write is never aborted: only its reply tells what there is to delete. */
  async add(values: string[], expiresAt = this.expiryIn(LIFETIME_MINUTES * MINUTE_MS)): Promise<Entry[]> {
    this.signal.throwIfAborted();
    const details = { expiresAt, description: "fraudlist-bot selftest", createdBy: "selftest@example.com" };
    try {
      const entries = values.map((value) => ({ list: this.list, field: "email" as const, value, ...details }));
      return this.remember(await this.gateway.create(entries, {}));
    } catch (error) {
      const mayLand = isPassing(failureOf(error));
      if (mayLand) this.settledAt = Date.now() + SETTLE_MS + this.lagMs;
      if (mayLand || values.length > 1) for (const value of values) this.inDoubt.add(value);
      throw error;
    }
  }

  /** Whether the gateway's filter gives any of this run's entries for that value. */
  async finds(value: string, list = this.list): Promise<boolean> {
    return (await this.read(list, { value }, { signal: this.signal })).length > 0;
  }

  /** This run's entries, in the gateway's order. */
  listed(): Promise<Entry[]> {
    const since = this.startedAt + Math.min(0, this.clockOffsetMs) - LIFETIME_MINUTES * MINUTE_MS;
    return this.read(this.list, { contains: this.tag, since }, { signal: this.signal });
  }

  /** Deleting is safe to repeat, and what has gone by the time of a repeat counts as deleted. */
  async delete(entry: Entry): Promise<void> {
    for (let attempt = 0; !this.deleted.has(entry.id); attempt += 1) {
      try {
        await this.gateway.delete(entry, { retries: 0 });
        this.deleted.add(entry.id);
      } catch (error) {
        const failure = failureOf(error);
        if (failure.kind === "not_found" && (attempt > 0 || this.hasExpired(entry))) this.deleted.add(entry.id);
        else if (isPassing(failure) && attempt + 1 < DELETE_ATTEMPTS) await systemClock.sleep(backoffMs(attempt));
        else throw error;
      }
    }
  }

  /** Goes on after an interruption. Gives how many entries may be left. */
  async deleteAll(): Promise<number> {
    await systemClock.sleep(this.settledAt - Date.now());
    const searches = [...this.inDoubt].map((value) =>
      this.read(this.list, { value }, {}).then((found) => void this.remember(found), failureOf),
    );
    // A value that is refused as a filter cannot have been stored.
    const unsearched = (await Promise.all(searches)).filter((failure) => failure && failure.kind !== "invalid");
    await Promise.all(this.existing.map((entry) => this.delete(entry).catch(failureOf)));
    return this.existing.length + unsearched.length;
  }

  private async read(list: List, filter: SourceFilter, call: CallOptions): Promise<Entry[]> {
    const own: Entry[] = [];
    for (const source of this.gateway.sources([list])) {
      let pages = 0;
      for await (const { items: entries } of pagesOf(source, { field: "email", ...filter }, call)) {
        own.push(...entries.filter((entry) => this.isOwn(entry) && entry.deletedAt === null));
        pages += 1;
        if (pages === MOST_PAGES) break;
      }
    }
    return own;
  }

  private remember(entries: Entry[]): Entry[] {
    const own = entries.filter((entry) => this.isOwn(entry));
    for (const entry of own) this.made.set(entry.id, entry);
    return own;
  }

  private isOwn({ value }: Entry): boolean {
    return value.toLowerCase().includes(this.tag);
  }

  private hasExpired({ expiresAt }: Entry): boolean {
    return expiresAt !== null && expiresAt <= Date.now() + this.clockOffsetMs;
  }
}
