import { lazy } from "../../core/lazy.ts";
import type { Action } from "../../slack/feature.ts";
import { defineCommand, type Feature } from "../../slack/feature.ts";
import { pageActions } from "../../slack/pages.ts";
import { CHANGE_ID } from "../../slack/parsing/change-command.ts";
import { parseHistoryRequest } from "./request.ts";

const flow = lazy(() => import("./flow.ts"));

export const latestEvents = lazy(() => import("./history.ts"))("latestEvents");

const FILE_NAMES = { changes: /^(?:history +)?changes(?=$|\s)/i, history: /^history(?=$|\s)/i };

const exporting = (file: "history" | "changes"): Action<string> => ({
  right: "read",
  attempt: "export",
  run: (click, id) => flow("exportShownHistory")(click, file, id),
});

/** Who did what: the audit trail in pages, and as a file. */
export const history: Feature = {
  commands: [
    defineCommand({
      verb: "history",
      otherNames: /^(logs?|audit|undo|revert)$/,
      help: { usage: "fraudlist history", effect: "shows who did what" },
      example: "fraudlist history by:me since:7d",
      right: "read",
      parse: parseHistoryRequest,
      run: flow("showHistory"),
    }),
    defineCommand({
      verb: "history",
      follows: (scanner) => scanner.take(/^export +changes(?=$|\s)/i) !== null,
      help: { usage: "fraudlist history export changes", effect: "sends a file with one row for each change" },
      right: "read",
      parse: parseHistoryRequest,
      run: (interaction, request) => flow("exportHistory")(interaction, "changes", request),
    }),
    defineCommand({
      verb: "history",
      follows: (scanner) => scanner.take(/^export(?=$|\s)/i) !== null,
      right: "read",
      parse: parseHistoryRequest,
      run: (interaction, request) => flow("exportHistory")(interaction, "history", request),
    }),
    defineCommand({
      verb: "lookup",
      follows: ({ rest }) => CHANGE_ID.test(rest.trim()),
      right: "read",
      parse: parseHistoryRequest,
      run: flow("showHistory"),
    }),
    // The same two files, with the words the other way round.
    ...(["changes", "history"] as const).map((file) =>
      defineCommand({
        verb: "export",
        follows: (scanner) => scanner.take(FILE_NAMES[file]) !== null,
        right: "read",
        parse: parseHistoryRequest,
        run: (interaction, request) => flow("exportHistory")(interaction, file, request),
      }),
    ),
  ],
  buttons: {
    ...pageActions("history", "page", flow("turnHistoryPage")),
    history_export: exporting("history"),
    history_export_changes: exporting("changes"),
  },
};
