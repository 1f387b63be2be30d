// Whether the ledger is being kept, for `status`, `doctor` and the team's channel.

import type { Result } from "../../core/checks.ts";
import { fail, failedCall, pass } from "../../core/checks.ts";
import { withDeadline } from "../../core/clock.ts";
import { HOUR_MS, MINUTE_MS } from "../../core/domain/expiry.ts";
import { describeFailure, failureOf } from "../../core/domain/failure.ts";
import type { GatewayAccess, SalesChannel } from "../../core/lists/access.ts";
import { inSalesChannel } from "../../core/lists/access.ts";
import { READ_DEADLINE_MS } from "../../core/lists/catalog.ts";
import type { Poster } from "../../slack/announcer/poster.ts";
import type { StatusLine } from "../../slack/feature.ts";
import type { Services } from "../../slack/services.ts";
import type { FeatureNotice } from "../../slack/store/notices.ts";
import { context, plain, say } from "../../slack/views/blocks.ts";
import { spanText, unwell, well } from "../../slack/views/words.ts";
import { LEDGER_REPORTS } from "./filler.ts";
import { ledgerOf } from "./ledger.ts";
import { reachOf } from "./reach.ts";
import type { ReportRead } from "./store/reads.ts";

/** How long after it was due a reading counts as missed. */
const GRACE_MS = 15 * MINUTE_MS;
const NO_REPORTS = "SOLIDGATE_PAY_URL is changed, so the ledger cannot read the reports. Set SOLIDGATE_REPORTS_URL.";

export async function statusOfLedger(services: Services): Promise<StatusLine[]> {
  const { settings, clock, salesChannels } = services;
  if (!salesChannels.every(({ v1 }) => v1.hasReports)) return [unwell(NO_REPORTS)];
  const ledger = ledgerOf(services);
  const now = clock.now();
  const reads = await ledger.reads();
  const { isFilled, from, until, newest } = reachOf(reads, ledger.windowMs, now);
  const window = spanText(ledger.windowMs);
  const kept =
    newest === now
      ? "Order webhooks keep it current."
      : `No order webhooks come, so it ends ${spanText(now - until)} ago.`;
  const problems = reads.flatMap((read) => {
    const { trouble, readUntil } = read;
    if (trouble)
      return unwell(`The ledger cannot read ${reportText(services, read)}. ${describeFailure(trouble.failure)}`);
    const isBehind = now - readUntil > (settings.FRAUDLIST_ORDERS_POLL ?? Infinity) + GRACE_MS;
    return isBehind
      ? unwell(`The ledger last read ${reportText(services, read)} ${spanText(now - readUntil)} ago.`)
      : [];
  });
  const filling = {
    isWell: true,
    text: `⏳ The ledger is being filled: it has read ${spanText(now - from)} of ${window}.`,
  };
  return [isFilled ? well(`The ledger holds the orders of the last ${window}. ${kept}`) : filling, ...problems];
}

export async function checkLedger(access: Pick<GatewayAccess, "salesChannels">, mayCall: boolean): Promise<Result[]> {
  const { salesChannels } = access;
  if (!salesChannels.every(({ v1 }) => v1.hasReports)) return [fail(NO_REPORTS)];
  const period = { from: new Date(Date.now() - HOUR_MS), to: new Date() };
  const check = async ({ name, v1 }: SalesChannel): Promise<Result[]> => {
    const failures = await withDeadline(READ_DEADLINE_MS, (signal) =>
      Promise.all(
        LEDGER_REPORTS.map((report) =>
          v1.reportPage(report, period, { size: 1 }, { signal }).then(() => null, failureOf),
        ),
      ),
    );
    const problems = LEDGER_REPORTS.flatMap((report, index) => {
      const failure = failures[index];
      const subject = reportText(access, { report, salesChannel: name });
      return failure
        ? failedCall(
            `The ledger cannot read ${subject}. ${describeFailure(failure)} Check SOLIDGATE_REPORTS_URL, and that the keys may read reports.`,
            failure,
            name,
          )
        : [];
    });
    return problems.length > 0
      ? problems
      : [pass(`FRAUDLIST_ORDERS: the ledger can read the reports${inSalesChannel(access.salesChannels, name)}`)];
  };
  return mayCall ? (await Promise.all(salesChannels.map(check))).flat() : [];
}

export function tellOfLedger(services: Services, notice: FeatureNotice<"ledger_alert">, poster: Poster): Promise<void> {
  const text = `⚠️ *The ledger cannot read ${reportText(services, notice)}*, so evidence may be out of date. An admin can run \`npm run doctor\`.`;
  return poster.alert(
    say(text, context(plain(`${describeFailure(notice.failure)} The bot keeps trying, and catches up once it can.`))),
  );
}

function reportText(
  access: Pick<GatewayAccess, "salesChannels">,
  { report, salesChannel }: Pick<ReportRead, "report" | "salesChannel">,
): string {
  const noun = report.replace("_", " ").replace("paypal", "PayPal").replace("apm", "APM");
  return `the report of ${noun}${inSalesChannel(access.salesChannels, salesChannel)}`;
}
