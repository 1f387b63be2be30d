import type { WebClient } from "@slack/web-api";
import type { Core } from "../changes/core.ts";
import type { Settings } from "../config.ts";
import type { Orders } from "../lists/orders.ts";
import type { Browser } from "../reads/browser.ts";
import type { FileTransfer } from "./api/file-transfer.ts";
import type { Messenger } from "./api/messenger.ts";
import type { Workspace } from "./api/workspace.ts";

/** Everything that the Slack layer depends on. */
export interface Services extends Core {
  settings: Pick<
    Settings,
    "FRAUDLIST_CHANNEL" | "FRAUDLIST_APPROVERS" | "FRAUDLIST_COMMAND_PREFIX" | "SOLIDGATE_RATE_LIMIT"
  >;
  browser: Browser;
  orders: Orders;
  workspace: Workspace;
  messenger: Messenger;
  files: FileTransfer;
  views: WebClient["views"];
  /** For each interaction in progress, how to tell its person if the bot has to stop first. */
  unfinished: Set<() => Promise<void>>;
}
