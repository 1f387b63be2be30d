import type { Tables } from "../../core/store/store.ts";
import { type FeatureNotice, NoticeTable } from "../../slack/store/notices.ts";
import type { SignalOrder } from "./signal.ts";

/** The message of an order that has signals, or of a summary of such orders, may be out of date. */
export type SignalNotice = FeatureNotice<"signal" | "signal_summary">;

export function queueRedraw(tables: Tables, notice: SignalNotice, dueAt: number): Promise<void> {
  return tables.of(NoticeTable).addOnce(notice.id, notice, dueAt);
}

/** The notice that brings an order's message, or its summary, up to date. */
export function noticeOf({ id, summaryId }: SignalOrder): SignalNotice {
  return summaryId === null ? { kind: "signal", id } : { kind: "signal_summary", id: summaryId };
}
