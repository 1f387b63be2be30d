import { basics } from "../slack/basics.ts";
import type { Feature } from "../slack/feature.ts";
import { api } from "./api/index.ts";
import { attacks } from "./attacks/index.ts";
import { browse } from "./browse/index.ts";
import { bulk } from "./bulk/index.ts";
import { files } from "./files/index.ts";
import { history } from "./history/index.ts";
import { home } from "./home/index.ts";
import { lookup } from "./lookup/index.ts";
import { mirror } from "./mirror/index.ts";
import { orders } from "./orders/index.ts";
import { privacy } from "./privacy/index.ts";
import { reminders } from "./reminders/index.ts";
import { signals } from "./signals/index.ts";
import { stats } from "./stats/index.ts";
import { status } from "./status/index.ts";
import { webhooksFor } from "./webhooks/index.ts";

/** One line registers a feature. The help lists their commands in this order. */
export const FEATURES: readonly Feature[] = [
  lookup,
  browse,
  files,
  stats,
  basics,
  bulk,
  history,
  privacy,
  status,
  home,
  reminders,
  mirror,
  webhooksFor(() => FEATURES),
  signals,
  orders,
  api,
  attacks,
];
