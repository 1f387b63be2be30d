import { masked } from "../domain/masks.ts";
import type { Report, Sighting } from "../domain/signal.ts";
import { oneLine } from "../domain/text.ts";
import type { OrderEvent } from "../solidgate/index.ts";

const MAX_TEXT_LENGTH = 120;

/** Keeps of an event what is shown of it. One with no date is taken to be as old as `undatedAt`. */
export function sightingOf(event: OrderEvent, version: Sighting["version"], undatedAt: number): Sighting {
  const { source, code, reason, description, stage, status } = wordsOf(event);
  return {
    orderId: event.orderId,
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
      createdAt: event.createdAt?.getTime() ?? undatedAt,
      updatedAt: "updatedAt" in event ? (event.updatedAt?.getTime() ?? null) : null,
    },
  };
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
