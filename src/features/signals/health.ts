// Whether signals are getting through. A quiet channel looks like good news, so status and the metrics show this.

import { DAY_MS } from "../../core/domain/expiry.ts";
import type { ReportName } from "../../solidgate/signal-types.ts";
import type { ApiVersion } from "../../solidgate/types.ts";

export type WebhookRefusal = "bad_signature" | "unreadable";

/** One version's webhooks. Each version has its own key, so one can be wrong while the other works. */
export interface WebhookHealth {
  version: ApiVersion;
  acceptedAt: number | null;
  refused: { at: number; cause: WebhookRefusal } | null;
}

export interface ReportHealth {
  report: ReportName;
  /** Null until it has been read once. */
  readUntil: number | null;
  /** The latest reading that had rows with no id or no order. Each is a signal that nobody was shown. */
  unreadable: { at: number; rows: number } | null;
}

export interface SignalHealth {
  webhooks: WebhookHealth[];
  reports: ReportHealth[];
}

/** Solidgate sends a refused webhook again at least once a day, so a refusal that is older has stopped. */
export function isRefusing({ acceptedAt, refused }: WebhookHealth, now: number): boolean {
  if (refused === null || now - refused.at > DAY_MS) return false;
  // An accepted webhook proves the key, but not that the unreadable one has got through.
  return refused.cause === "unreadable" || refused.at > (acceptedAt ?? 0);
}

/** A row is read for only a few hours, so it counts for a day after that, to be seen by whoever looks next. */
export function unreadableRows({ unreadable }: ReportHealth, now: number): number {
  return unreadable !== null && now - unreadable.at <= DAY_MS ? unreadable.rows : 0;
}
