import { JobQueue } from "../../../core/jobs/job.ts";
import { UNLESS_PRESENT } from "../../../core/store/table.ts";
import type { ReportName } from "../../../solidgate/signal-types.ts";

/** How far one report has been read. */
export interface ReportCursor {
  id: ReportName;
  /** Nothing older is ever asked for. */
  startsAt: number;
  /** Null until it has been read once. */
  readUntil: number | null;
}

declare module "../../../core/store/schema.ts" {
  interface Schema {
    signalReports: ReportCursor & Job;
  }
}

/** Each report's row is the job of reading it, so one replica does that at a time. */
export class SignalReportTable extends JobQueue<ReportCursor> {
  readonly table = "signalReports";

  /** Adds the reports that are new, and makes all due now. */
  async begin(names: readonly ReportName[], startsAt: number, now: number): Promise<void> {
    const rows = names.map((id) => ({ id, startsAt, dueAt: now }));
    await this.insertInto("signalReports", rows, UNLESS_PRESENT);
    await this.db.updateTable("signalReports").set({ dueAt: now }).where("lease", "is", null).execute();
  }

  all(): Promise<ReportCursor[]> {
    return this.db.selectFrom("signalReports").selectAll().orderBy("id").execute();
  }

  async release({ id, readUntil }: ReportCursor, token: string, dueAt: number): Promise<void> {
    const update = this.db.updateTable("signalReports").set({ readUntil, dueAt, lease: null });
    await update.where("id", "=", id).where("lease", "=", token).execute();
  }
}
