import { MINUTE_MS } from "../../../core/domain/expiry.ts";
import type { StatusLine } from "../../../slack/feature.ts";
import { spanText } from "../../../slack/views/mirror.ts";
import { count, unwell, well } from "../../../slack/views/words.ts";
import { isRefusing, type ReportHealth, type SignalHealth, unreadableRows, type WebhookHealth } from "../health.ts";
import { reportNoun } from "../words.ts";

const WEBHOOK_KEYS = {
  v1: "SOLIDGATE_WEBHOOK_PUBLIC_KEY and SOLIDGATE_WEBHOOK_SECRET_KEY",
  v2: "SOLIDGATE_WEBHOOK_SECRET",
};

/** How long after it was due a reading of a report counts as missed. */
const REPORT_GRACE_MS = 15 * MINUTE_MS;

export function healthLines({ webhooks, reports }: SignalHealth, reportsEveryMs: number, now: number): StatusLine[] {
  return [
    ...webhooks.map((each) => webhookLine(each, now)),
    ...reports.map((each) => reportLine(each, reportsEveryMs, now)),
  ];
}

function webhookLine(webhook: WebhookHealth, now: number): StatusLine {
  const { version, acceptedAt, refused } = webhook;
  const accepted = acceptedAt === null ? "none accepted" : `last accepted ${ago(acceptedAt, now)}`;
  if (refused === null) return well(`Webhooks from ${version}: ${accepted}, none refused.`);
  const [why, remedy] =
    refused.cause === "bad_signature"
      ? ["for a wrong signature", `Check ${WEBHOOK_KEYS[version]}.`]
      : ["as unreadable", "Look for it in the Hub."];
  const text = `Webhooks from ${version}: ${accepted}, last refused ${ago(refused.at, now)} ${why}.`;
  return isRefusing(webhook, now) ? unwell(`${text} ${remedy}`) : well(text);
}

function reportLine(health: ReportHealth, everyMs: number, now: number): StatusLine {
  const { report, readUntil } = health;
  const subject = `The report of ${reportNoun(report)}`;
  if (readUntil === null) return { isWell: true, text: `⏳ ${subject} has not been read yet.` };
  const rows = unreadableRows(health, now);
  const text = `${subject} is read up to ${ago(readUntil, now)}.`;
  if (rows > 0) return unwell(`${text} It had ${count(rows, "unreadable row")}, which nobody was shown. See the Hub.`);
  return now - readUntil > everyMs + REPORT_GRACE_MS ? unwell(`${text} That is behind.`) : well(text);
}

function ago(at: number, now: number): string {
  return `${spanText(now - at)} ago`;
}
