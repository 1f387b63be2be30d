// What the team's channel is told when signals need more of people than usual.

import { describeFailure, type Failure } from "../../../core/domain/failure.ts";
import { context, type Message, plain, say } from "../../../slack/views/blocks.ts";
import { count } from "../../../slack/views/words.ts";
import type { ReportName } from "../../../solidgate/signal-types.ts";
import { reportNoun } from "../words.ts";

export function ruleLimitView(limit: number, signalsChannel: string | undefined): Message {
  const where = signalsChannel ? ` in <#${signalsChannel}>` : "";
  return say(
    `⚠️ *Rules have reached their limit of ${count(limit, "value")} an hour.* What is past it is not blocked, and is left for a person${where}. ` +
      "The limit is `FRAUDLIST_AUTO_BLOCK_LIMIT`.",
  );
}

export function reportAlertView(report: ReportName, failure: Failure): Message {
  return say(
    `⚠️ *Solidgate's report of ${reportNoun(report)} cannot be read*, so new ones may not show. An admin can run \`npm run doctor\`.`,
    context(plain(`${describeFailure(failure)} The bot keeps trying, and catches up once it can.`)),
  );
}
