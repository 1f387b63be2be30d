import type { WebClient } from "@slack/web-api";
import type { Settings } from "../config.ts";
import type { Decisions } from "../core/changes/approve/decisions.ts";
import type { ChangeReader } from "../core/changes/change-reader.ts";
import type { EntryButtons } from "../core/changes/submit/entry-buttons.ts";
import type { Intake } from "../core/changes/submit/intake.ts";
import type { Clock } from "../core/clock.ts";
import type { People } from "../core/domain/actor.ts";
import type { NewEvent } from "../core/domain/audit.ts";
import type { ProtectedValues } from "../core/domain/protected.ts";
import type { Catalog } from "../core/lists/catalog.ts";
import type { ErasedValues } from "../core/lists/erased.ts";
import type { Mirror } from "../core/lists/mirror.ts";
import type { Orders } from "../core/lists/orders.ts";
import type { Probe } from "../core/lists/probe.ts";
import type { Reader } from "../core/lists/reader.ts";
import type { Log } from "../core/log.ts";
import type { Store } from "../core/store/store.ts";
import type { EntryPager } from "../features/browse/entry-pager.ts";
import type { ExportQueue } from "../features/files/export-queue.ts";
import type { Imports } from "../features/files/imports.ts";
import type { History } from "../features/history/history.ts";
import type { Alarms } from "../features/mirror/alarms/alarms.ts";
import type { ExpiryReminders } from "../features/reminders/reminders.ts";
import type { SignalInbox } from "../features/signals/inbox.ts";
import type { Outbox } from "./announcer/outbox.ts";
import type { FileTransfer } from "./api/file-transfer.ts";
import type { Masking } from "./api/masking.ts";
import type { Messenger } from "./api/messenger.ts";
import type { Workspace } from "./api/workspace.ts";
import type { ButtonState } from "./button-state.ts";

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
  signals: SignalInbox;
  recordEvent(event: NewEvent): Promise<void>;

  reader: Pick<Reader, "lookUp">;
  browser: EntryPager;
  store: Store;
  mirror: Mirror | null;
  changes: ChangeReader;
  history: History;
  buttonState: ButtonState;
  catalog: Catalog;
  orders: Orders;
  protectedValues: ProtectedValues;
  probeGateway(): Promise<Probe[]>;

  people: People;
  workspace: Workspace;
  messenger: Messenger;
  masking: Masking;
  erased: ErasedValues;
  files: FileTransfer;
  exports: ExportQueue;
  views: WebClient["views"];
  /** For each interaction in progress, how to tell its person if the bot has to stop first. */
  unfinished: Set<() => Promise<void>>;
}

export type Needs<Name extends keyof Services> = Pick<Services, Name>;
