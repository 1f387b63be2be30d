import { backoffMs } from "../../core/clock.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../core/domain/expiry.ts";
import { type Failure, failureOf } from "../../core/domain/failure.ts";
import type { Lease, LeasedJob } from "../../core/jobs/job.ts";
import type { Services } from "../../slack/services.ts";
import { NoticeTable } from "../../slack/store/notices.ts";
import { REPORT_NAMES, type SolidgateV1 } from "../../solidgate/index.ts";
import { eachPage } from "../../solidgate/paging.ts";
import type { ReportPeriod } from "../../solidgate/signal-types.ts";
import { noteUnreadableRows } from "./health.ts";
import { MAX_IN_A_COMMIT, Recorder } from "./recorder.ts";
import { sightingOf } from "./sightings.ts";
import { type ReportCursor, SignalReportTable } from "./store/reports.ts";

const FIRST_LOOK_BACK_MS = DAY_MS;
/** A row shows in a report about an hour after its own time. This allows for a far worse day. */
const REREAD_MS = 6 * HOUR_MS;
/** Solidgate's other reports stop at 36 days. */
const LONGEST_PERIOD_MS = 30 * DAY_MS;

/** A shorter outage costs nothing, since the reports are an hour behind anyway. */
const TELL_AFTER_MS = 15 * MINUTE_MS;

/** A run of failed readings. It is over once the cursor has moved, whichever replica moved it. */
interface Streak extends Pick<ReportCursor, "readUntil"> {
  since: number;
  attempts: number;
}

/** Reads each report by itself, so that one which fails holds up no other. A cursor moves only past what is stored. */
export async function pollerJobs(services: Services): Promise<LeasedJob<ReportCursor>[]> {
  const { store, clock, log, salesChannels } = services;
  const everyMs = services.settings.FRAUDLIST_SIGNALS_POLL;
  if (everyMs === null || !services.v1?.hasReports) return [];
  const queue = store.of(SignalReportTable);
  await queue.begin(
    salesChannels.map(({ name }) => name),
    clock.now() - FIRST_LOOK_BACK_MS,
    clock.now(),
  );
  const streaks = new Map<string, Streak>();

  const work = async (cursor: ReportCursor, lease: Lease): Promise<void> => {
    const { id, salesChannel, report, startsAt, readUntil } = cursor;
    const now = clock.now();
    const v1 = salesChannels.find(({ name }) => name === salesChannel)?.v1;
    // Its sales channel has left the settings. The cursor stays, so that nothing is missed if it returns.
    if (v1 === undefined) return queue.release(cursor, lease.token, now + everyMs);
    const from = Math.max(startsAt, Math.min(readUntil ?? 0, now) - REREAD_MS);
    const to = Math.min(now, from + LONGEST_PERIOD_MS);
    // An alert never changes, but the others are wanted again at each stage.
    const period: ReportPeriod = {
      from: new Date(from),
      to: new Date(to),
      by: report === "fraud_alerts" ? "created" : "updated",
    };
    const result = await readPeriod(services, v1, cursor, period, lease).catch(failureOf);
    if (result === "interrupted") return queue.release(cursor, lease.token, now);
    if (result === "read") {
      await store.alerts.clear(alertOf(cursor));
      return queue.release({ ...cursor, readUntil: to }, lease.token, to < now ? now : now + everyMs);
    }
    const streak = streaks.get(id);
    const { since, attempts } = streak?.readUntil === readUntil ? streak : { since: now, attempts: 0 };
    streaks.set(id, { readUntil, since, attempts: attempts + 1 });
    if (result.kind === "credentials" || now - since >= TELL_AFTER_MS) await tellOnce(services, cursor, result);
    const facts = { salesChannel, report, cause: result.kind, code: result.code, attempts };
    log.warn(facts, "cannot read a report; it will be read again");
    const waitMs = Math.max(backoffMs(attempts + 1, Math.min(everyMs, 5 * MINUTE_MS)), result.retryAfterMs ?? 0);
    return queue.release(cursor, lease.token, clock.now() + Math.ceil(waitMs));
  };

  return [{ name: "reports", queue, concurrency: REPORT_NAMES.length * salesChannels.length, work }];
}

function alertOf({ id }: ReportCursor): string {
  return `report:${id}`;
}

/** A quiet channel looks like good news, so the team has to hear that it is not. */
function tellOnce({ store, clock }: Services, cursor: ReportCursor, { kind, code }: Failure): Promise<void> {
  const { report, salesChannel } = cursor;
  return store.transaction(async ({ alerts, of }) => {
    if (await alerts.raise(alertOf(cursor), alertOf(cursor)))
      await of(NoticeTable).addTo(
        "report_alert",
        { kind: "report_alert", report, salesChannel, failure: { kind, code } },
        clock.now(),
      );
  });
}

async function readPeriod(
  { of, store, clock, log }: Services,
  v1: SolidgateV1,
  reading: ReportCursor,
  period: ReportPeriod,
  lease: Lease,
): Promise<"read" | "interrupted"> {
  if (lease.stopping.aborted) return "interrupted";
  const { salesChannel, report, startsAt, readUntil } = reading;
  const call = { background: true, retries: 0, beforeSend: lease.assertHeld };
  // Stored before its cursor is checked, so that a report whose pages repeat still gives what it has.
  const storePage = async (cursor: string | null): ReturnType<SolidgateV1["reportPage"]> => {
    const page = await v1.reportPage(report, period, { cursor }, call);
    // A row with no date was not there at the last reading, which is all that is known of its age.
    const sightings = page.items.map((event) =>
      sightingOf(event, { version: "v1", salesChannel }, readUntil ?? startsAt),
    );
    // A part at a time, so that a webhook never waits behind a whole page.
    while (sightings.length > 0)
      await Promise.all(sightings.splice(0, MAX_IN_A_COMMIT).map((each) => of(Recorder).record(each)));
    return page;
  };
  let unreadableRows = 0;
  for await (const { unreadable, next } of eachPage("v1", storePage)) {
    if (next !== null && lease.stopping.aborted) return "interrupted";
    unreadableRows += unreadable;
  }
  if (unreadableRows > 0) {
    log.warn({ salesChannel, report, unreadable: unreadableRows }, "a report has rows with no id or no order");
    await noteUnreadableRows(store, reading, { at: clock.now(), rows: unreadableRows });
  }
  return "read";
}
