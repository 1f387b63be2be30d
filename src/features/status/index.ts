import { lazy } from "../../core/lazy.ts";
import { type Feature, restOfLine } from "../../slack/feature.ts";

const flow = lazy(() => import("./flow.ts"));

export const status: Feature = {
  commands: [
    {
      verb: "status",
      help: { usage: "fraudlist status", effect: "says whether all is well" },
      right: "read",
      // The database may be what is wrong.
      isRepeatable: true,
      parse: restOfLine,
      run: flow("showStatus"),
    },
  ],
};
