import { parseArgs } from "node:util";
import { readGatewaySettings } from "../config.ts";
import { systemClock } from "../core/clock.ts";
import { LIFETIME_MINUTES } from "../core/domain/test-entries.ts";
import { createGatewayAccess } from "../core/lists/access.ts";
import { readEnvironment } from "./environment.ts";
import { asJson, asText } from "./selftest/report.ts";
import { runSelftest } from "./selftest/run.ts";
import { stopSignal } from "./start.ts";

const EXIT_INTERRUPTED = 130;

const PLAN = `With --yes, selftest would try each Solidgate API version that has keys:
  - It would create about ten entries on a block list, read them and delete them. On v2 that is the first
    list of emails in FRAUDLIST_BLOCK_LISTS.
  - Each is a random address at example.com that expires within ${LIFETIME_MINUTES} minutes, even if the run is killed.
  - It would create no list, and change no entry that it did not make.
  - It would print what it saw, with no key and nothing of yours, so that you can paste it into a bug report.
Nothing was sent. To go ahead, run it again with --yes.`;

export async function run(args: string[]): Promise<number> {
  const { yes, json } = parseArgs({ args, options: { yes: { type: "boolean" }, json: { type: "boolean" } } }).values;
  if (!yes) {
    console.log(json ? JSON.stringify({ plan: PLAN }) : PLAN);
    return 0;
  }
  const access = createGatewayAccess(readGatewaySettings(readEnvironment()), systemClock);
  const interruption = new AbortController();
  void stopSignal().then(() => {
    console.error("Stopping, once the test entries are deleted.");
    interruption.abort();
  });
  const report = await runSelftest(access, interruption.signal).finally(access.close);
  console.log(json ? asJson(report) : asText(report));
  if (report.wasInterrupted) return EXIT_INTERRUPTED;
  return report.problems.length > 0 ? 1 : 0;
}
