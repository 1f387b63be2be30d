import type { Notice } from "./notice.ts";

/** The notices that have been tried and could not be sent. */
export interface Undelivered {
  messages: number;
  /** How many of them are alarms. */
  alarms: number;
  since: number;
}

/** The notices that tell of something wrong, which a quiet channel would hide. */
export const ALARM_KINDS: readonly Notice["kind"][] = ["outside_edits", "gateway_alert", "report_alert", "rule_limit"];
