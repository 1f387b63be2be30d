import type { Backlog } from "../../core/changes/change-reader.ts";
import { MINUTE_MS } from "../../core/domain/expiry.ts";
import { describeFailure } from "../../core/domain/failure.ts";
import type { MirrorStatus } from "../../core/lists/mirror.ts";
import type { Probe } from "../../core/lists/probe.ts";
import type { Undelivered } from "../../slack/announcer/undelivered.ts";
import { context, type Message, markup, plain, present, say, section } from "../../slack/views/blocks.ts";
import { mirrorStatusText, spanText } from "../../slack/views/mirror.ts";
import { count, when } from "../../slack/views/words.ts";
import {
  isRefusing,
  type ReportHealth,
  type SignalHealth,
  unreadableRows,
  type WebhookHealth,
} from "../signals/health.ts";
import { reportNoun } from "../signals/words.ts";

export interface Health {
  version: string;
  now: number;
  probes: Probe[];
  missingLists: string[];
  channelProblems: string[];
  /** Null when the database is not answering. */
  stored: { backlog: Backlog; undelivered: Undelivered | null; signals: SignalHealth } | null;
  mirror: MirrorStatus | "off" | null;
  reportsEveryMs: number;
}

interface Line {
  isWell: boolean;
  text: string;
}

const well = (text: string): Line => ({ isWell: true, text: `✅ ${text}` });
const unwell = (text: string): Line => ({ isWell: false, text: `❌ ${text}` });

const WEBHOOK_KEYS = {
  v1: "SOLIDGATE_WEBHOOK_PUBLIC_KEY and SOLIDGATE_WEBHOOK_SECRET_KEY",
  v2: "SOLIDGATE_WEBHOOK_SECRET",
};
/** How long after it was due a reading of a report counts as missed. */
const REPORT_GRACE_MS = 15 * MINUTE_MS;

export function statusView(health: Health): Message {
  const { version, now, probes, missingLists, channelProblems, stored, mirror, reportsEveryMs } = health;
  const lines = present([
    ...probes.map(({ version, failure }) =>
      failure ? unwell(`Solidgate ${version}: ${describeFailure(failure)}`) : well(`Solidgate ${version} answers.`),
    ),
    ...missingLists.map((name) => unwell(`The settings give “${name}” a role, but there is no such list.`)),
    stored ? well("The database answers.") : unwell("The database is not answering, so no change can be recorded."),
    ...channelProblems.map(unwell),
    stored?.undelivered && undeliveredLine(stored.undelivered, now),
    mirror && { isWell: mirror === "off" || !mirror.needsAttention, text: mirrorStatusText(mirror) },
    ...(stored?.signals.webhooks ?? []).map((each) => webhookLine(each, now)),
    ...(stored?.signals.reports ?? []).map((each) => reportLine(each, reportsEveryMs, now)),
  ]);
  return say(
    `*Status:* ${lines.every(({ isWell }) => isWell) ? "all is well" : "something needs attention"}`,
    section(plain(lines.map(({ text }) => text).join("\n"))),
    context(stored && markup(workText(stored.backlog)), plain(`fraudlist-bot ${version}`)),
  );
}

function undeliveredLine({ messages, alarms, since }: Undelivered, now: number): Line {
  const among = alarms > 0 ? `, including ${count(alarms, "alarm")}` : "";
  return unwell(
    `${count(messages, "message")} could not be posted${among}. The oldest has waited ${spanText(now - since)}, and the bot keeps trying.`,
  );
}

function webhookLine(webhook: WebhookHealth, now: number): Line {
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

function reportLine(health: ReportHealth, everyMs: number, now: number): Line {
  const { report, readUntil } = health;
  const subject = `The report of ${reportNoun(report)}`;
  if (readUntil === null) return { isWell: true, text: `⏳ ${subject} has not been read yet.` };
  const rows = unreadableRows(health, now);
  const text = `${subject} is read up to ${ago(readUntil, now)}.`;
  if (rows > 0) return unwell(`${text} It had ${count(rows, "unreadable row")}, which nobody was shown. See the Hub.`);
  return now - readUntil > everyMs + REPORT_GRACE_MS ? unwell(`${text} That is behind.`) : well(text);
}

function workText({ unfinished, since, pending, unsent }: Backlog): string {
  return [
    `${count(unfinished, "change")} in progress${since === null ? "" : `, the oldest since ${when(since)}`}`,
    `${count(pending, "request")} waiting for approval`,
    `${count(unsent, "message")} still to send`,
  ].join(" · ");
}

function ago(at: number, now: number): string {
  return `${spanText(now - at)} ago`;
}
