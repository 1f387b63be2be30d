import type { WebClient } from "@slack/web-api";
import type { Decisions } from "../changes/approve/decisions.ts";
import type { ExpiryReminders } from "../changes/expiry-reminders.ts";
import type { Outbox } from "../changes/outbox.ts";
import type { Alarms } from "../changes/submit/alarms.ts";
import type { EntryButtons } from "../changes/submit/entry-buttons.ts";
import type { Imports } from "../changes/submit/imports.ts";
import type { Intake } from "../changes/submit/intake.ts";
import type { Clock } from "../clock.ts";
import type { Settings } from "../config.ts";
import type { People } from "../domain/actor.ts";
import type { NewEvent } from "../domain/audit.ts";
import type { ProtectedValues } from "../domain/protected.ts";
import type { Catalog } from "../lists/catalog.ts";
import type { ErasedValues } from "../lists/erased.ts";
import type { Orders } from "../lists/orders.ts";
import type { Probe } from "../lists/probe.ts";
import type { Log } from "../log.ts";
import type { Mirror } from "../mirror/mirror.ts";
import type { Browser } from "../reads/browser.ts";
import type { ChangeReader } from "../reads/change-reader.ts";
import type { History } from "../reads/history.ts";
import type { Reader } from "../reads/reader.ts";
import type { Sheets } from "../reads/sheets.ts";
import type { Stats } from "../reads/stats.ts";
import type { SignalDesk } from "../signals/desk.ts";
import type { FileTransfer } from "./api/file-transfer.ts";
import type { Messenger } from "./api/messenger.ts";
import type { Screen } from "./api/screen.ts";
import type { Workspace } from "./api/workspace.ts";
import type { ExportQueue } from "./flows/export-queue.ts";

/**
 * All that the Slack layer can reach, which is neither the database nor a write to the gateway.
 * Only the listeners hold the whole. A flow names what it needs: `Interaction<"reader" | "orders">`.
 */
export interface Services {
  settings: Pick<
    Settings,
    | "FRAUDLIST_CHANNEL"
    | "FRAUDLIST_SIGNALS_CHANNEL"
    | "FRAUDLIST_SIGNALS_POLL"
    | "FRAUDLIST_APPROVERS"
    | "FRAUDLIST_APPROVAL_FOR"
    | "FRAUDLIST_COMMAND_PREFIX"
    | "FRAUDLIST_MASK_FOR"
    | "SOLIDGATE_RATE_LIMIT"
  >;
  clock: Clock;
  log: Log;

  intake: Intake;
  entryButtons: EntryButtons;
  alarms: Alarms;
  imports: Imports;
  decisions: Decisions;
  reminders: ExpiryReminders;
  outbox: Outbox;
  signals: SignalDesk;
  recordEvent(event: NewEvent): Promise<void>;

  reader: Pick<Reader, "lookUp">;
  browser: Browser;
  stats: Stats;
  mirror: Pick<Mirror, "status"> | null;
  changes: ChangeReader;
  history: History;
  sheets: Sheets;
  catalog: Catalog;
  orders: Orders;
  protectedValues: ProtectedValues;
  probeGateway(): Promise<Probe[]>;

  people: People;
  workspace: Workspace;
  messenger: Messenger;
  screen: Screen;
  erased: ErasedValues;
  files: FileTransfer;
  exports: ExportQueue;
  views: WebClient["views"];
  /** For each interaction in progress, how to tell its person if the bot has to stop first. */
  unfinished: Set<() => Promise<void>>;
}

export type Needs<Name extends keyof Services> = Pick<Services, Name>;
