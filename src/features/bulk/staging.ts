import type { DraftWriter } from "../../core/changes/submit/drafts.ts";
import { removalOf } from "../../core/changes/submit/follow-up-items.ts";
import type { Core } from "../../core/core.ts";
import type { Entry, List } from "../../core/domain/entry.ts";
import { isOneEntry, isSameTime, LAG_WINDOW_MS, outlasts, refOf } from "../../core/domain/entry.ts";
import type { Expiry } from "../../core/domain/expiry.ts";
import { endOf } from "../../core/domain/expiry.ts";
import type { NewItem } from "../../core/domain/item.ts";
import type { ApprovalReason } from "../../core/domain/policy.ts";
import { reasonsForApproval } from "../../core/domain/policy.ts";
import { keyOf } from "../../core/domain/value.ts";
import type { Field } from "../../solidgate/index.ts";

/** As for the rows of a file. */
export const MOST_ENTRIES = 100_000;
const SAMPLE_SIZE = 5;
/** A read, a refused create, another read, a delete and a create: the most that a new expiry usually takes. */
const CALLS_FOR_A_NEW_EXPIRY = 5;

/** What a preview says of the entries in its draft. */
export interface Staged {
  size: number;
  /** How many entries each list has of each field. */
  places: { list: List; field: Field; size: number }[];
  sample: NewItem[];
  shortened: number;
  lengthened: number;
  /** Left out, since they have that expiry already. */
  unchanged: number;
  reasons: ApprovalReason[];
  gatewayCalls: number;
}

/** Writes entries into a draft as they are read. It keeps only counts and ids, so its memory hardly grows. */
export class Staging {
  private readonly places = new Map<string, Staged["places"][number]>();
  private readonly sample: NewItem[] = [];
  private readonly counts = { shortened: 0, lengthened: 0, unchanged: 0 };
  private readonly reasons = new Set<ApprovalReason>();
  /** A list that changes while it is read can give an entry twice. */
  private readonly refs = new Set<string>();

  constructor(
    private readonly core: Core,
    private readonly draft: DraftWriter,
    private readonly expiry: Expiry | null,
  ) {}

  /** False, with nothing added, if that would be too many. */
  async add(page: readonly Entry[]): Promise<boolean> {
    const fresh = page.filter((entry) => !this.refs.has(refOf(entry)) && this.refs.add(refOf(entry)));
    return this.store(await this.withoutJustRemoved(fresh));
  }

  get staged(): Staged {
    const { size } = this.draft;
    const { policy } = this.core;
    const all = [...this.reasons, ...reasonsForApproval(policy, { size, items: [] })];
    return {
      ...{ size, sample: this.sample, places: [...this.places.values()], ...this.counts },
      reasons: policy.approvalFor.filter((reason) => all.includes(reason)),
      gatewayCalls: size * (this.expiry ? CALLS_FOR_A_NEW_EXPIRY : 1),
    };
  }

  private async store(found: Entry[]): Promise<boolean> {
    const { expiry, counts } = this;
    const now = this.core.clock.now();
    const entries = found.filter((entry) => !hasExpiry(entry, expiry, now));
    if (this.draft.size + entries.length > MOST_ENTRIES) return false;
    counts.unchanged += found.length - entries.length;
    const end = { expiresAt: expiry && endOf(expiry, now) };
    for (const entry of entries) {
      const { list, field } = entry;
      const key = `${list.version}:${list.id}:${field}`;
      this.places.set(key, { list, field, size: (this.places.get(key)?.size ?? 0) + 1 });
      if (expiry) counts[outlasts(entry, end) ? "shortened" : "lengthened"] += 1;
    }
    const items = entries.map((entry) =>
      expiry ? removalOf(entry, entry, { expiry, description: entry.description }) : removalOf(entry),
    );
    this.sample.push(...items.slice(0, SAMPLE_SIZE - this.sample.length));
    for (const reason of reasonsForApproval(this.core.policy, { size: 0, items, now })) this.reasons.add(reason);
    await this.draft.add(items);
    return true;
  }

  /** v2's reads go on showing an entry for a while after it has been deleted. */
  private async withoutJustRemoved(entries: Entry[]): Promise<Entry[]> {
    const since = this.core.clock.now() - LAG_WINDOW_MS;
    const inV2 = entries.filter(({ list }) => list.version === "v2");
    const rows = await this.core.store.ownEntries.ofValues(inV2.map(keyOf));
    const removed = rows.filter(({ removedAt }) => (removedAt ?? 0) > since).map(({ entry }) => entry);
    return entries.filter((entry) => entry.list.version === "v1" || !removed.some((gone) => isOneEntry(gone, entry)));
  }
}

/** Whether the new expiry would change nothing. */
export function hasExpiry({ expiresAt }: Entry, expiry: Expiry | null, now: number): boolean {
  return expiry !== null && expiry.kind !== "duration" && isSameTime(expiresAt, endOf(expiry, now));
}
