import { lazy } from "../../core/lazy.ts";
import { defineCommand, type Feature } from "../../slack/feature.ts";
import { pageActions } from "../../slack/pages.ts";
import { parseHistoryRequest } from "./request.ts";

const flow = lazy(() => import("./flow.ts"));

export const latestEvents = lazy(() => import("./history.ts"))("latestEvents");

/** Who did what: the audit trail in pages, and as a file. */
export const history: Feature = {
  commands: [
    defineCommand({
      verb: "history",
      otherNames: /^(logs?|audit)$/,
      help: { usage: "fraudlist history", effect: "shows who did what" },
      example: "fraudlist history by:me since:7d",
      right: "read",
      parse: parseHistoryRequest,
      run: flow("showHistory"),
    }),
    defineCommand({
      verb: "history",
      follows: (scanner) => scanner.take(/^export(?=$|\s)/i) !== null,
      right: "read",
      parse: parseHistoryRequest,
      run: flow("exportHistory"),
    }),
  ],
  buttons: {
    ...pageActions("history", "page", flow("turnHistoryPage")),
    history_export: { right: "read", attempt: "export", run: flow("exportShownHistory") },
  },
};
