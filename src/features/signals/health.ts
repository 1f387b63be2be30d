// Whether signals are getting through. A quiet channel looks like good news, so status and the metrics show this.

import { within } from "../../core/clock.ts";
import type { Core } from "../../core/core.ts";
import { DAY_MS, MINUTE_MS } from "../../core/domain/expiry.ts";
import type { Tables } from "../../core/store/store.ts";
import type { StatusLine } from "../../slack/feature.ts";
import type { Services } from "../../slack/services.ts";
import { present } from "../../slack/views/blocks.ts";
import { count, spanText, unwell, well } from "../../slack/views/words.ts";
import type { ReportName } from "../../solidgate/signal-types.ts";
import type { ApiVersion } from "../../solidgate/types.ts";
import { webhookKeysOf } from "./settings.ts";
import { type ReportCursor, SignalReportTable } from "./store/reports.ts";
import { reportNoun } from "./words.ts";

export type WebhookRefusal = "bad_signature" | "unreadable";

/** One version's webhooks. Each version has its own key, so one can be wrong while the other works. */
interface WebhookHealth {
  version: ApiVersion;
  acceptedAt: number | null;
  refused: Notes["webhook-refused"] | null;
}

interface ReportHealth extends ReportCursor {
  unreadable: Notes["unreadable-rows"] | null;
}

/** The latest of each thing that says whether signals get through. It is stored, so that every replica says the same. */
interface Notes {
  "webhook-accepted": { at: number };
  "webhook-refused": { at: number; cause: WebhookRefusal };
  /** Rows with no id or no order. Each is a signal that nobody was shown. */
  "unreadable-rows": { at: number; rows: number };
}

/** There are only a few notes, and each is overwritten. */
const NEVER = Number.MAX_SAFE_INTEGER;
const CHANNEL_WAIT_MS = 1_500;
/** How long after it was due a reading of a report counts as missed. */
const REPORT_GRACE_MS = 15 * MINUTE_MS;

const WEBHOOK_KEYS = {
  v1: "SOLIDGATE_WEBHOOK_PUBLIC_KEY and SOLIDGATE_WEBHOOK_SECRET_KEY",
  v2: "SOLIDGATE_WEBHOOK_SECRET",
};

export function noteHealth<Kind extends keyof Notes>(
  { scratch }: Tables,
  kind: Kind,
  subject: ApiVersion | ReportName,
  note: Notes[Kind],
): Promise<void> {
  return scratch.set(`${kind}:${subject}`, note, NEVER);
}

/** Has both versions, and each report that has ever been asked for, whatever the settings are now. */
export async function readHealth(tables: Tables): Promise<{ webhooks: WebhookHealth[]; reports: ReportHealth[] }> {
  const latest = async <Kind extends keyof Notes>(kind: Kind, subject: string): Promise<Notes[Kind] | null> =>
    (await tables.scratch.get<Notes[Kind]>(`${kind}:${subject}`, 0)) ?? null;
  const ofVersion = async (version: ApiVersion): Promise<WebhookHealth> => ({
    version,
    acceptedAt: (await latest("webhook-accepted", version))?.at ?? null,
    refused: await latest("webhook-refused", version),
  });
  const [cursors, ...webhooks] = await Promise.all([
    tables.of(SignalReportTable).all(),
    ofVersion("v1"),
    ofVersion("v2"),
  ]);
  const reports = cursors.map(async (cursor) => ({
    ...cursor,
    unreadable: await latest("unreadable-rows", cursor.id),
  }));
  return { webhooks, reports: await Promise.all(reports) };
}

/** Solidgate sends a refused webhook again at least once a day, so a refusal that is older has stopped. */
export function isRefusing({ acceptedAt, refused }: WebhookHealth, now: number): boolean {
  if (refused === null || now - refused.at > DAY_MS) return false;
  // An accepted webhook proves the key, but not that the unreadable one has got through.
  return refused.cause === "unreadable" || refused.at > (acceptedAt ?? 0);
}

/** A row is read for only a few hours, so it counts for a day after that, to be seen by whoever looks next. */
export function unreadableRows({ unreadable }: ReportHealth, now: number): number {
  return unreadable !== null && now - unreadable.at <= DAY_MS ? unreadable.rows : 0;
}

export async function countUnreadableRows({ store, clock }: Core): Promise<number> {
  const { reports } = await readHealth(store);
  return reports.reduce((sum, report) => sum + unreadableRows(report, clock.now()), 0);
}

/** Of the webhooks and reports that are switched on, and of any other webhook that was refused for want of its key. */
export async function statusOfSignals({ store, workspace, settings, clock, v1 }: Services): Promise<StatusLine[]> {
  const { FRAUDLIST_SIGNALS_CHANNEL: channel = "", FRAUDLIST_SIGNALS_POLL: everyMs } = settings;
  const keys = webhookKeysOf(settings);
  const isPolled = everyMs !== null && v1?.hasReports;
  // Slack being down must not hide what the database says.
  const asking = workspace.problemWith(channel, "FRAUDLIST_SIGNALS_CHANNEL").catch(() => null);
  const [problem, { webhooks, reports }] = await Promise.all([
    within(CHANNEL_WAIT_MS, asking),
    keys || isPolled ? readHealth(store) : { webhooks: [], reports: [] },
  ]);
  const now = clock.now();
  return present([
    problem && unwell(problem),
    ...webhooks.map((each) => (keys?.[each.version] || isRefusing(each, now)) && webhookLine(each, now)),
    ...reports.map((each) => isPolled && reportLine(each, everyMs, now)),
  ]);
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
  const { id, readUntil } = health;
  const subject = `The report of ${reportNoun(id)}`;
  if (readUntil === null) return { isWell: true, text: `⏳ ${subject} has not been read yet.` };
  const rows = unreadableRows(health, now);
  const text = `${subject} is read up to ${ago(readUntil, now)}.`;
  if (rows > 0) return unwell(`${text} It had ${count(rows, "unreadable row")}, which nobody was shown. See the Hub.`);
  return now - readUntil > everyMs + REPORT_GRACE_MS ? unwell(`${text} That is behind.`) : well(text);
}

function ago(at: number, now: number): string {
  return `${spanText(now - at)} ago`;
}
