import type { Reach } from "../../core/domain/evidence.ts";
import { HOUR_MS } from "../../core/domain/expiry.ts";
import type { ReportRead } from "./store/reads.ts";
import { LONGEST_SILENCE_MS } from "./store/reads.ts";

/** A row shows in a report about this long after its own time. */
export const REPORT_LAG_MS = HOUR_MS;

/** The time that every one of the reads covers. Nothing, if there are none. */
export function reachOf(reads: readonly ReportRead[], windowMs: number, now: number): Reach {
  const start = now - windowMs;
  if (reads.length === 0) return { windowMs, from: now, until: now, newest: 0, isFilled: false, isCurrent: false };
  const reported = ({ readUntil }: ReportRead): number => readUntil - REPORT_LAG_MS;
  // Webhooks continue the reports only once those have come as far as the first webhook.
  const covered = (read: ReportRead): number => {
    const { heardSince, heardAt } = read;
    if (heardSince === null || heardAt === null || heardSince > reported(read)) return reported(read);
    return now - heardAt <= LONGEST_SILENCE_MS ? now : Math.max(heardAt, reported(read));
  };
  const from = Math.max(start, ...reads.map(({ readFrom }) => readFrom));
  const until = Math.min(...reads.map(covered));
  const ofOrders = reads.filter(({ report }) => report === "card_orders");
  const newest = Math.max(...ofOrders.map((read) => (read.heardSince === null ? reported(read) : now)));
  return { windowMs, from, until, newest, isFilled: from === start, isCurrent: until === now };
}
