import type { List } from "../../core/domain/entry.ts";
import type { Failure } from "../../core/domain/failure.ts";
import type { ReportName } from "../../solidgate/signal-types.ts";
import type { Maybe } from "../views/blocks.ts";

/** Something that people are owed word of. It is worded from the records when it is sent. */
export type Notice =
  | ChangeNotice
  | SignalNotice
  | { kind: "rule_limit"; limit: number }
  | { kind: "report_alert"; report: ReportName; failure: Failure }
  | { kind: "gateway_alert"; version: List["version"]; failure: Failure }
  | { kind: "outside_edits"; alarmId: string }
  | { kind: "expiring_outside"; reminderId: string }
  | { kind: "expiring"; userId: string; reminderId: string };

/** The message of an order that has signals, or of a summary of such orders, may be out of date. */
export type SignalNotice = { kind: "signal"; id: string } | { kind: "signal_summary"; id: string };

export type ChangeNotice = { changeId: string } & (
  | { kind: "message" | "decision" | "reminder" | "pointer" | "direct" | "refusal" | "delay" | "late" }
  /** Its message names a value that has been erased, or an entry that has expired or been edited outside. Neither is news. */
  | { kind: "erased" | "aged" }
  | { kind: "unposted"; cause?: MissingCause }
  | { kind: "values_file" | "failures_file" | "results_file" | "origin_result" | "repeated_request" }
  | { kind: "result"; from: number; retries: number }
  | { kind: "follow_up"; byChangeId: string; outcome?: FollowUp }
);

/** What a later change did to a change's entry. */
export type FollowUp = "extended" | "edited" | "removed";

/** Why a change's message is not in the team's channel. */
export type MissingCause = "refused" | "shared";

export function noticesOf(changeId: string, kinds: readonly Maybe<PlainNoticeKind>[]): ChangeNotice[] {
  return kinds.flatMap((kind) => (kind ? { kind, changeId } : []));
}

export type PlainNoticeKind = Exclude<ChangeNotice["kind"], "result" | "follow_up">;

export interface QueuedNotice {
  id: number;
  /** Notices in one lane are sent in order. */
  lane: string;
  notice: Notice;
  createdAt: number;
  attempts: number;
  /** A long reply goes in parts, and a later try starts after these. */
  partsSent: number;
}

/** The busy channel for which a notice waits. The higher its urgency, the sooner its turn. */
export interface PlaceInLine {
  waitsFor: string;
  urgency: number;
}

export interface ChannelPace {
  channel: string;
  /** Until then nothing is sent to the channel, not even an edit. */
  pausedUntil: number;
  nextPostAt: number;
}

/** A change's message and its thread have the change's id as their lane. */
export function postsTheMessage({ lane, notice }: QueuedNotice): boolean {
  return "changeId" in notice && lane === notice.changeId;
}
