import { withDeadline, within } from "../clock.ts";
import { type Entry, type List, refOf, sameList } from "../domain/entry.ts";
import { type Failure, failureOf } from "../domain/failure.ts";
import { catalogGap, type Finding, gapIn } from "../domain/finding.ts";
import { keyOf, spellingsOf, type Value } from "../domain/value.ts";
import { groupBy } from "../group-by.ts";
import { type Catalog, canHold, READ_DEADLINE_MS } from "./catalog.ts";
import { type CallOptions, type Gateway, pagesOf, type Source } from "./gateway.ts";

/** Answers for one source without asking it for each value. */
export interface BulkLookup {
  /** Whether the value is to be read live in any case, and so need not wait for `answer`. */
  leavesOut(source: Source, value: Value): boolean;
  /** Gives the findings that still have to be read live, and how many pages the source has; or null if it cannot help. */
  answer(source: Source, findings: Finding[], call: CallOptions): Promise<{ toRead: Finding[]; pages: number } | null>;
}

export interface FindOptions {
  bulkLookup?: BulkLookup;
  call: CallOptions;
  /** Include v1's deleted entries. */
  deleted?: boolean;
  /** Ask again which lists exist, so that one made a moment ago is not missed. */
  freshCatalog?: boolean;
  /** The lists that a write cannot do without. The others get a moment, so that one being down delays no block. */
  needed?: readonly List[];
}

const OPTIONAL_READ_MS = 1_500;
const FEWEST_VALUES_FOR_A_WHOLE_READ = 3;

/** Finds values on every list at once. It never throws for a list that cannot be read: that becomes a gap. */
export class Finder {
  /** The least number of pages that each source is known to have. Only a hint, so each replica keeps its own. */
  private readonly pageCounts = new Map<string, number>();

  constructor(
    private readonly gateway: Gateway,
    private readonly catalog: Catalog,
  ) {}

  async find(values: readonly Value[], options: FindOptions): Promise<Finding[]> {
    const findings = values.map((value): Finding => ({ value, entries: [], gaps: [] }));
    const started = new Set<string>();
    const searchAll = (lists: readonly List[]): Promise<unknown> => {
      const sources = this.gateway.sources(lists).filter(({ key }) => !started.has(key) && started.add(key));
      return Promise.all(sources.map((source) => this.search(source, findings, options)));
    };
    // The lists already known are read while the catalog is checked, so that the check costs no time.
    await Promise.all([
      searchAll(this.catalog.known()),
      searchAll(options.needed?.filter((list) => list.version === "v2") ?? []),
      this.checkCatalog(findings, options).then(() => searchAll(this.catalog.known())),
    ]);
    return findings;
  }

  private async checkCatalog(findings: Finding[], { freshCatalog, needed }: FindOptions): Promise<void> {
    if (!this.catalog.hasV2) return;
    const loading = this.catalog.tryLoad({ fresh: freshCatalog });
    const failure = await within(needed ? OPTIONAL_READ_MS : READ_DEADLINE_MS, loading);
    if (failure === null) return;
    for (const finding of findings) finding.gaps.push(catalogGap(failure ?? { kind: "unavailable" }));
  }

  private async search(source: Source, all: Finding[], options: FindOptions): Promise<void> {
    const findings = all.filter(({ value }) => source.lists.some((list) => canHold(list, value)));
    const isNeeded = options.needed?.some((list) => source.lists.some((own) => sameList(own, list))) ?? true;
    if (isNeeded) return this.read(source, findings, options);
    return withDeadline(OPTIONAL_READ_MS, (signal) =>
      this.read(source, findings, { ...options, call: { ...options.call, signal } }),
    );
  }

  private async read(source: Source, findings: Finding[], options: FindOptions): Promise<void> {
    const leftOut = new Set(findings.filter(({ value }) => options.bulkLookup?.leavesOut(source, value)));
    const others = findings.filter((finding) => !leftOut.has(finding));
    await Promise.all([
      this.readTogether(source, others, options),
      ...[...leftOut].map((finding) => this.ask(source, finding, options)),
    ]);
  }

  private async readTogether(source: Source, findings: Finding[], options: FindOptions): Promise<void> {
    let toAsk = findings;
    try {
      const rest = findings.length > 0 ? await options.bulkLookup?.answer(source, findings, options.call) : null;
      toAsk = rest?.toRead ?? findings;
      if (toAsk.length >= FEWEST_VALUES_FOR_A_WHOLE_READ && toAsk.length > (rest?.pages ?? 0))
        toAsk = await this.readWhole(source, toAsk, options);
    } catch (error) {
      return addGap(toAsk, source, failureOf(error));
    }
    await Promise.all(toAsk.map((finding) => this.ask(source, finding, options)));
  }

  /**
   * The gateway does not tell a list's size, so it is read until that has cost as many calls as asking for each value would.
   * Returns the values still to ask for: all of them if it is too long, which is remembered for next time.
   */
  private async readWhole(source: Source, findings: Finding[], options: FindOptions): Promise<Finding[]> {
    const { call, deleted } = options;
    const [field, otherField] = new Set(findings.map(({ value }) => value.field));
    const filter = { field: otherField === undefined ? field : undefined, deleted };
    const sizeKey = `${source.key}:${filter.field}`;
    if ((this.pageCounts.get(sizeKey) ?? 0) >= findings.length) return findings;

    const byKey = groupBy(findings, ({ value }) => keyOf(value));
    const inDoubt = new Set<Finding>();
    let pages = 0;
    for await (const { items: entries, next } of pagesOf(source, filter, call)) {
      for (const entry of entries) {
        for (const finding of byKey.get(keyOf(entry)) ?? []) {
          // Another spelling may block nobody. It counts only if the gateway's own search finds it, as for one value.
          if (!spellingsOf(finding.value).includes(entry.value)) inDoubt.add(finding);
          else addEntry(finding, entry);
        }
      }
      pages += 1;
      this.pageCounts.set(sizeKey, next === null ? pages : pages + 1);
      if (next !== null && pages + 1 >= findings.length) return findings;
    }
    return [...inDoubt];
  }

  /** The gateway's filter may be loose or case-sensitive, so each spelling is asked for and compared here. */
  private async ask(source: Source, finding: Finding, { call, deleted }: FindOptions): Promise<void> {
    const { field } = finding.value;
    const key = keyOf(finding.value);
    const askFor = async (spelling: string): Promise<void> => {
      for await (const { items: entries } of pagesOf(source, { field, value: spelling, deleted }, call)) {
        for (const entry of entries) if (keyOf(entry) === key) addEntry(finding, entry);
      }
    };
    const results = await Promise.allSettled(spellingsOf(finding.value).map(askFor));
    const failed = results.find((result) => result.status === "rejected");
    if (failed) addGap([finding], source, failureOf(failed.reason));
  }
}

function addEntry(finding: Finding, entry: Entry): void {
  if (!finding.entries.some((known) => refOf(known) === refOf(entry))) finding.entries.push(entry);
}

function addGap(findings: Finding[], source: Source, failure: Failure): void {
  const gap = gapIn(source.lists, source.name, failure);
  // A v2 list that has been deleted holds nothing.
  if (failure.kind === "not_found" && gap.listId !== null) return;
  for (const finding of findings) finding.gaps.push(gap);
}
