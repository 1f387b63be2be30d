import type { Session } from "../../../core/store/schema.ts";
import { MirrorAlarms } from "./alarms.ts";
import { MirrorCounts } from "./counts.ts";
import { MirrorEdits } from "./edits.ts";
import { MirrorEntries } from "./entries.ts";
import { MirrorExpiring } from "./expiring.ts";
import { MirrorSearch } from "./search.ts";
import { MirrorJob, MirrorSources } from "./sources.ts";
import { UnansweredWrites } from "./unanswered.ts";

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
