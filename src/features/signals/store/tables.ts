import type { Session } from "../../../core/store/schema.ts";
import type { Trigger } from "../settings.js";
import type { Signal, SignalOrder, SignalSummary, SignalValue } from "../signal.ts";
import { SignalOrderTable } from "./orders.ts";
import { type ReportCursor, SignalReportTable } from "./reports.ts";
import { RuleTable, type Ruling } from "./rules.ts";
import { SignalTable } from "./signals.ts";

declare module "../../../core/store/schema.ts" {
  interface Schema {
    signalSummaries: SignalSummary;
    /** `summaryRow` is its position in its summary. */
    signalOrders: SignalOrder & Job & { summaryRow: number | null };
    signals: Signal;
    signalValues: SignalValue & { signalOrderId: string; valueKey: string; position: number };
    signalChanges: { signalOrderId: string; changeId: string };
    signalReports: ReportCursor & Job;
    ruleStarts: { id: Trigger; since: number };
    rulings: Ruling;
  }
}

export class SignalTables {
  readonly signalOrders: SignalOrderTable;
  readonly signals: SignalTable;
  readonly signalReports: SignalReportTable;
  readonly rules: RuleTable;

  constructor(session: Session) {
    this.signalOrders = new SignalOrderTable(session);
    this.signals = new SignalTable(session);
    this.signalReports = new SignalReportTable(session);
    this.rules = new RuleTable(session);
  }
}
