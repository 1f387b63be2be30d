import { DAY_MS } from "../../core/domain/expiry.ts";
import { masked } from "../../core/domain/masks.ts";
import { oneLine } from "../../core/domain/text.ts";
import type { OrderEvent } from "../../solidgate/signal-types.ts";
import type { Report, Sighting } from "./signal.ts";

const MAX_TEXT_LENGTH = 120;
/** An issuer dates a report by the day on which it was raised, and it can take this long to reach Solidgate. */
const IN_TRANSIT_MS = 7 * DAY_MS;
const OPENING = {
  stages: [null, "1st_chb", "inquiry", "chargeback"],
  statuses: [null, "in_progress", "open"],
};

/** Keeps of an event what is shown of it. One with no date is taken to be as old as `undatedAt`. */
export function sightingOf(
  event: OrderEvent,
  { version, salesChannel }: Pick<Sighting, "version" | "salesChannel">,
  undatedAt: number,
): Sighting {
  const { source, code, reason, description, stage, status } = wordsOf(event);
  return {
    orderId: event.orderId,
    salesChannel,
    version,
    gatewayId: event.id,
    report: {
      kind: event.kind,
      source: safe(source),
      code: safe(code),
      reason: safe(reason),
      description: safe(description),
      stage: safe(stage),
      status: safe(status),
      amount: event.amount,
      currency: safe(event.currency),
      ...timeOf(event, undatedAt),
      updatedAt: "updatedAt" in event ? (event.updatedAt?.getTime() ?? null) : null,
    },
  };
}

/**
 * A chargeback's webhook has only the issuer's date, which can be a midnight some days ago. Solidgate tells of a signal
 * when it gets it, so one that has just been opened is about as old as its delivery. A later stage can be of any age.
 */
function timeOf(event: OrderEvent, undatedAt: number): Pick<Report, "createdAt" | "isTimeEstimated"> {
  const given = event.createdAt?.getTime();
  if (given === undefined) return { createdAt: undatedAt, isTimeEstimated: true };
  if (!event.isDatedByIssuer) return { createdAt: given };
  const { stage = null, status = null } = wordsOf(event);
  const isOpening = OPENING.stages.includes(stage) && OPENING.statuses.includes(status);
  const createdAt = isOpening ? Math.max(given, Math.min(undatedAt, given + IN_TRANSIT_MS)) : given;
  return { createdAt, isTimeEstimated: true };
}

function wordsOf(
  event: OrderEvent,
): Partial<Pick<Report, "source" | "code" | "reason" | "description" | "stage" | "status">> {
  switch (event.kind) {
    case "fraud_alert":
      return { source: event.scheme, code: event.code, description: event.description };
    case "chargeback":
      return { ...event, reason: event.group };
    case "dispute":
      return event;
    case "prevention_alert":
      return { source: event.provider, reason: event.type, status: event.outcome };
  }
}

function safe(text: string | null | undefined): string | null {
  return text ? [...oneLine(masked(text))].slice(0, MAX_TEXT_LENGTH).join("") : null;
}
