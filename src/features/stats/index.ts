import { lazy } from "../../core/lazy.ts";
import { type Feature, restOfLine } from "../../slack/feature.ts";

const flow = lazy(() => import("./flow.ts"));

export const stats: Feature = {
  commands: [
    {
      verb: "stats",
      help: { usage: "fraudlist stats", effect: "counts entries, and names what needs review" },
      right: "read",
      parse: restOfLine,
      run: flow("showStats"),
    },
  ],
};
