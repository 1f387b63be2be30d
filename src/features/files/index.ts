import { lazy } from "../../core/lazy.ts";
import { changing, type Feature, opening } from "../../slack/feature.ts";

export type { Export } from "./export.ts";

const flow = lazy(() => import("./import-flow.ts"));

export const previewFile = lazy(() => import("./preview.ts"))("run");
export const sendExport = lazy(() => import("./export.ts"))("sendExport");

/** Imports, and the sending of exports. */
export const files: Feature = {
  commands: [
    {
      verb: "import",
      help: { usage: "fraudlist import", effect: "adds the values in a file" },
      right: "change",
      parse: () => opening({ kind: "import" }),
    },
  ],
  openers: { import: { ...changing("import", flow("openImportForm")), offer: () => ({ verb: "import" }) } },
  buttons: {
    import_start: { right: "the core's", attempt: "import", isUrgent: true, run: flow("startImport") },
    import_cancel: { right: "the core's", attempt: "import", isUrgent: true, run: flow("cancelImport") },
    import_columns: changing("import", flow("openColumnsForm")),
  },
  forms: {
    import: changing("import", flow("submitImport")),
    import_columns: changing("import", flow("changeColumns")),
  },
};
