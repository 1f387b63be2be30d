// The same signal comes by webhook and in reports, in both versions, many times and in any order. This decides, with no
// I/O, what one more delivery adds to what is known.
import type { Report, Sighting, Signal } from "./signal.ts";
import { bareCode } from "./words.ts";

/** `detail` is worth storing and showing, but is nothing to tell anyone of. */
export type Effect = "new_signal" | "new_stage" | "detail" | "none";

const STAGES = new Map(
  Object.entries({ inquiry: 1, "1st_chb": 1, chargeback: 2, "2nd_chb": 2, pre_arbitration: 3, arbitration: 4 }),
);
/** How far a status is through its stage. Any other is one of the ways in which a stage ends. */
const STATUSES = new Map(
  Object.entries({
    ...{ in_progress: 1, open: 1, pending: 1 },
    ...{ document_sent: 2, waiting_for_buyer_response: 2, waiting_for_seller_response: 2, under_review: 2 },
    ...{ other: 2, acknowledged: 2, resolved_reversal: 4 },
  }),
);
const ENDED = 3;

export function merge(
  known: readonly Signal[],
  sighting: Sighting,
  signalOrderId: string,
  now: number,
): { signal: Signal; effect: Effect } {
  const { version, gatewayId, report } = sighting;
  const same = sameSignal(known, sighting);
  if (same === undefined) {
    const first = { ...report, createdAt: Math.min(report.createdAt, now) };
    const data = { report: first, gatewayIds: { [version]: gatewayId }, pastStages: [], receivedAt: now };
    const news = known.length > 0 ? 1 : 0;
    return {
      signal: { signalOrderId, position: known.length, data, news, told: 0, ruledAt: null },
      effect: "new_signal",
    };
  }

  const earlier = same.data.report;
  const isLater = isLaterStage(report, same);
  // A dispute can return to a status unseen. What happened in between is then no news when it arrives late.
  const isRepeated = stageKey(report) === stageKey(earlier) && (report.updatedAt ?? 0) > (earlier.updatedAt ?? 0);
  const updatedAt = isRepeated ? report.updatedAt : earlier.updatedAt;
  const data = {
    ...same.data,
    report: {
      ...(isLater ? filledIn(report, earlier) : filledIn({ ...earlier, updatedAt }, report)),
      ...timeOf(earlier, report),
    },
    gatewayIds: { ...same.data.gatewayIds, [version]: gatewayId },
    pastStages: isLater ? [...new Set([...same.data.pastStages, stageKey(earlier)])] : same.data.pastStages,
  };
  if (isLater) return { signal: { ...same, data, news: same.news + 1 }, effect: "new_stage" };
  return { signal: { ...same, data }, effect: JSON.stringify(data) === JSON.stringify(same.data) ? "none" : "detail" };
}

/** The two versions give one signal different ids. Each signal of one is paired with a like signal of the other. */
function sameSignal(known: readonly Signal[], { version, gatewayId, report }: Sighting): Signal | undefined {
  const ofItsKind = known.filter(({ data }) => data.report.kind === report.kind);
  const unpaired = ofItsKind.filter(
    ({ data }) => data.gatewayIds[version] === undefined && isAlike(data.report, report),
  );
  return (
    ofItsKind.find(({ data }) => data.gatewayIds[version] === gatewayId) ??
    unpaired.find(({ data }) => data.report.amount === report.amount) ??
    unpaired[0]
  );
}

/** Whether it is this signal as the other version tells of it. The amount must agree too, to tell two orders apart. */
export function isTwin({ data }: Signal, { version, report }: Sighting): boolean {
  const { kind, amount } = data.report;
  const isSameSum = amount === null || report.amount === null || amount === report.amount;
  return data.gatewayIds[version] === undefined && kind === report.kind && isSameSum && isAlike(data.report, report);
}

function isAlike(a: Report, b: Report): boolean {
  const agree = (x: string | null, y: string | null): boolean =>
    x === null || y === null || bareCode(x) === bareCode(y);
  return agree(a.code, b.code) && agree(a.reason, b.reason) && (a.kind === "fraud_alert" || agree(a.source, b.source));
}

function isLaterStage(report: Report, { data: { report: current, pastStages } }: Signal): boolean {
  const next = { ...report, stage: report.stage ?? current.stage };
  if (report.status === null && next.stage === current.stage) return false;
  if (stageKey(next) === stageKey(current)) return false;
  const [to, from] = [STAGES.get(next.stage ?? ""), STAGES.get(current.stage ?? "")];
  const statusStep = next.stage === current.stage ? statusRank(next) - statusRank(current) : 0;
  const step = to && from && to !== from ? to - from : statusStep;
  if (step !== 0) return step > 0;
  // Neither is further on, as when a dispute goes back and forth between buyer and seller.
  const elapsed = next.updatedAt && current.updatedAt ? next.updatedAt - current.updatedAt : 0;
  return elapsed === 0 ? !pastStages.includes(stageKey(next)) : elapsed > 0;
}

function statusRank({ status }: Report): number {
  return status === null ? 0 : (STATUSES.get(status) ?? ENDED);
}

function stageKey({ stage, status }: Report): string {
  return `${stage} ${status}`;
}

/** Each way of delivery leaves out something that another has. */
function filledIn(report: Report, other: Report): Report {
  return {
    ...report,
    source: report.source ?? other.source,
    code: report.code ?? other.code,
    reason: report.reason ?? other.reason,
    description: report.description ?? other.description,
    stage: report.stage ?? other.stage,
    amount: report.amount ?? other.amount,
    currency: report.currency ?? other.currency,
  };
}

/** Solidgate's own time replaces an estimate. A later estimate replaces nothing, so a new stage cannot age a signal. */
function timeOf(earlier: Report, later: Report): Pick<Report, "createdAt" | "isTimeEstimated"> {
  if (later.isTimeEstimated) return { createdAt: earlier.createdAt, isTimeEstimated: earlier.isTimeEstimated };
  const createdAt = earlier.isTimeEstimated ? later.createdAt : Math.min(earlier.createdAt, later.createdAt);
  return { createdAt, isTimeEstimated: undefined };
}
