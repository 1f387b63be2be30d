import type { Value } from "../../../core/domain/value.ts";
import type { Session } from "../../../core/store/schema.ts";
import type { Tables } from "../../../core/store/store.ts";
import type { Mirrored, SourceState } from "../state.ts";
import { MirrorAlarms } from "./alarms.ts";
import { MirrorCounts, type PlaceCount } from "./counts.ts";
import { type EditRow, MirrorEdits } from "./edits.ts";
import { MirrorEntries } from "./entries.ts";
import { MirrorExpiring } from "./expiring.ts";
import type { EntryRow } from "./rows.ts";
import { MirrorSearch } from "./search.ts";
import { MirrorJob, MirrorSources } from "./sources.ts";
import { type UnansweredRow, UnansweredWrites } from "./unanswered.ts";

declare module "../../../core/store/schema.ts" {
  interface Schema {
    mirrorJobs: Job & { id: string };
    mirrorSources: { id: string; data: SourceState };
    mirrorPages: { source: string; number: number; data: string[] };
    mirrorEntries: EntryRow;
    mirrorCounts: PlaceCount;
    mirrorEdits: Numbered<EditRow, "id">;
    unansweredWrites: UnansweredRow;
    /** Entries that the bot did not make, for the stats. A trigger adds the inherited ones as they leave the mirror. */
    outsideAdditions: { id: string; madeAt: number };
  }
}

export class MirrorTables {
  readonly job: MirrorJob;
  readonly sources: MirrorSources;
  readonly counts: MirrorCounts;
  readonly entries: MirrorEntries;
  readonly search: MirrorSearch;
  readonly expiring: MirrorExpiring;
  readonly edits: MirrorEdits;
  readonly alarms: MirrorAlarms;
  readonly unanswered: UnansweredWrites;

  constructor(session: Session) {
    this.job = new MirrorJob(session);
    this.sources = new MirrorSources(session);
    this.counts = new MirrorCounts(session);
    this.entries = new MirrorEntries(session, this.counts);
    this.search = new MirrorSearch(session, this.counts);
    this.expiring = new MirrorExpiring(session, this.sources);
    this.edits = new MirrorEdits(session);
    this.alarms = new MirrorAlarms(session);
    this.unanswered = new UnansweredWrites(session);
  }
}

/** The rows of these values. */
export async function mirrored(tables: Tables, values: readonly Value[]): Promise<Mirrored[]> {
  const { entries, sources } = tables.of(MirrorTables);
  return entries.ofValues(values, await sources.lists());
}
