import { lazy } from "../../core/lazy.ts";
import { defineCommand, type Feature, filterWords, restOfLine } from "../../slack/feature.ts";
import { pageActions } from "../../slack/pages.ts";

const flow = lazy(() => import("./flow.ts"));

export const readFilter = flow("readFilter");
export const findAll = lazy(() => import("./entry-pager.ts"))("findAll");

/** The entries of the lists: in pages, by search, and as a file. */
export const browse: Feature = {
  commands: [
    defineCommand({
      verb: "list",
      otherNames: /^(ls|show)$/,
      help: { usage: "fraudlist list", effect: "pages through entries" },
      example: "fraudlist list block email since:7d",
      right: "read",
      parse: filterWords,
      run: (interaction, text) => flow("showEntries")(interaction, "list", text),
    }),
    defineCommand({
      verb: "search",
      help: { usage: "fraudlist search TEXT", effect: "finds text in values, descriptions and authors" },
      example: "fraudlist search chargeback since:30d",
      right: "read",
      parse: filterWords,
      run: (interaction, text) => flow("showEntries")(interaction, "search", text),
    }),
    defineCommand({
      verb: "export",
      help: { usage: "fraudlist export", effect: "sends you the entries as a CSV file" },
      example: "fraudlist export block email since:7d",
      right: "read",
      parse: filterWords,
      run: flow("exportEntries"),
    }),
    {
      verb: "lists",
      help: { usage: "fraudlist lists", effect: "names the lists" },
      right: "read",
      parse: restOfLine,
      run: flow("showLists"),
    },
  ],
  buttons: pageActions("entries", "page", flow("turnEntriesPage")),
};
