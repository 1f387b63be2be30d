import { type Clock, withDeadline } from "../clock.ts";
import { type Entry, isLive, isMadeAlike, isOneEntry, LAG_WINDOW_MS, type OwnEntry, refOf } from "../domain/entry.ts";
import { type Finding, type Gap, gapIn } from "../domain/finding.ts";
import { keyOf, type Value } from "../domain/value.ts";
import { groupBy } from "../group-by.ts";
import { giveWay } from "../jobs/give-way.ts";
import { CHUNK } from "../store/items.ts";
import type { Store } from "../store/store.ts";
import { READ_DEADLINE_MS } from "./catalog.ts";
import type { Finder, FindOptions } from "./finder.ts";
import type { Confirm, Mirror } from "./mirror.ts";

const LAG_REREADS = 8;
const FEW_VALUES = 10;
/** An order's values, or a page of answers. Up to this many are always read live. */
const MOST_VALUES_READ_LIVE = 8;

export interface ReadOptions extends Omit<FindOptions, "bulkLookup"> {
  /** Lets many values be found through the mirror. A finding that rests on it has an `asOf`, which `all` rules out. */
  confirm?: Confirm;
}

/**
 * The one way to find values: live or through the mirror, and set against what the bot itself has written, since
 * v2's reads lag and it forgets deleted entries.
 */
export class Reader {
  constructor(
    private readonly finder: Finder,
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly mirror: Mirror | null,
  ) {}

  /** A read for someone who is waiting. */
  lookUp(values: readonly Value[], { background = false, freshCatalog = true } = {}): Promise<Finding[]> {
    return withDeadline(READ_DEADLINE_MS, async (signal, extend) => {
      // Many values take as long as the rate limit needs, so they time out only when no call has gone out for a while.
      const call = { signal, background, beforeSend: values.length > FEW_VALUES ? extend : undefined };
      const findings = await this.read(values, { call, deleted: true, freshCatalog, confirm: "first" });
      for (let rereads = 0; rereads < LAG_REREADS && !signal.aborted; rereads += 1) {
        const behind = findings.filter(({ gaps }) => gaps.some(({ failure }) => failure.kind === "lagging"));
        if (behind.length === 0) break;
        await this.clock.sleep(400);
        const again = await this.read(
          behind.map(({ value }) => value),
          { call, deleted: true },
        );
        for (const [index, finding] of behind.entries()) Object.assign(finding, { asOf: undefined }, again[index]);
      }
      await this.mirror?.addHints(findings);
      return findings;
    });
  }

  /** One finding for each value, in order. */
  async read(values: readonly Value[], { confirm, ...options }: ReadOptions): Promise<Finding[]> {
    const bulkLookup = confirm && isMany(values) ? await this.mirror?.bulkLookup(values, confirm) : undefined;
    const findings = await this.finder.find(values, { ...options, bulkLookup });
    for (let start = 0; start < findings.length; start += CHUNK) {
      if (start > 0) await giveWay();
      const chunk = findings.slice(start, start + CHUNK);
      const now = this.clock.now();
      const recorded = await this.store.ownEntries.ofValues(chunk.map(({ value }) => keyOf(value)));
      const byKey = groupBy(await this.asLastKnown(recorded, chunk, now), ({ valueKey }) => valueKey);
      if (byKey.size > 0) for (const finding of chunk) reconcile(finding, byKey.get(keyOf(finding.value)) ?? [], now);
    }
    return findings;
  }

  /** An entry that no read shows is deleted to make room if it has expired. The Hub may have changed when that is. */
  private async asLastKnown(rows: OwnEntry[], findings: Finding[], now: number): Promise<OwnEntry[]> {
    const seen = new Set(findings.flatMap(({ entries }) => entries.map(refOf)));
    const isUnseen = ({ ref, entry, removedAt }: OwnEntry): boolean =>
      removedAt === null && !seen.has(ref) && !isLive(entry, now);
    const history = await this.store.audit.standing(rows.filter(isUnseen).map(({ valueKey }) => valueKey));
    const edited = history.flatMap(({ type, detail }) => (type === "edited_outside" && detail.entry) || []);
    return rows.map((row) => {
      const latest = isUnseen(row) ? edited.findLast((each) => isOneEntry(each, row.entry)) : undefined;
      return latest ? { ...row, entry: { ...row.entry, expiresAt: latest.expiresAt } } : row;
    });
  }
}

function reconcile(finding: Finding, rows: readonly OwnEntry[], now: number): void {
  if (rows.length > 0) finding.recorded = rows.map(({ ref }) => ref);
  for (const { ref, entry, addedAt, removedAt } of rows) {
    const seen = finding.entries.find((each) => refOf(each) === ref);
    if (removedAt !== null) {
      if (seen === undefined) finding.entries.push({ ...entry, deletedAt: removedAt });
      else if (entry.list.version === "v2" && isMadeAlike(seen, entry)) seen.deletedAt = removedAt;
      if (entry.list.version === "v1" && now - removedAt < LAG_WINDOW_MS) doubtTwins(finding, entry);
    } else if (seen === undefined) {
      // A gateway that hides expired entries may still count them as duplicates, and only the bot's own records have their ids.
      if (!isLive(entry, now)) finding.entries.push(entry);
      // Either the read is behind or someone has just deleted the entry in the Hub. Only time tells which.
      else if (entry.list.version === "v2" && now - (addedAt ?? 0) < LAG_WINDOW_MS) finding.gaps.push(lagIn(entry));
    }
  }
}

/** If the versions share storage, an entry deleted through v1 lingers in v2's reads under another id. */
function doubtTwins(finding: Finding, removed: Entry): void {
  const twins = finding.entries.filter(
    (entry) => entry.list.version === "v2" && entry.deletedAt === null && isMadeAlike(entry, removed),
  );
  finding.entries = finding.entries.filter((entry) => !twins.includes(entry));
  finding.gaps.push(...twins.map(lagIn));
}

/** A text that is tried as several fields is one value to the person who typed it. */
function isMany(values: readonly Value[]): boolean {
  const texts = new Set<string>();
  return values.some(({ value }) => texts.add(value.toLowerCase()).size > MOST_VALUES_READ_LIVE);
}

function lagIn({ list }: Entry): Gap {
  return gapIn([list], list.name, { kind: "lagging" });
}
