import type { Backlog } from "../../core/changes/change-reader.ts";
import { describeFailure } from "../../core/domain/failure.ts";
import type { Probe } from "../../core/lists/access.ts";
import type { MirrorStatus } from "../../core/lists/mirror.ts";
import type { StatusLine } from "../../slack/feature.ts";
import type { Undelivered } from "../../slack/store/notices.ts";
import { context, type Message, markup, plain, present, say, section } from "../../slack/views/blocks.ts";
import { mirrorStatusText, spanText } from "../../slack/views/mirror.ts";
import { count, unwell, well, when } from "../../slack/views/words.ts";

type Work = Backlog & { unsent: number };

export interface Health {
  version: string;
  now: number;
  probes: Probe[];
  missingLists: string[];
  channelProblem: string | null;
  /** Null when the database is not answering. */
  stored: { backlog: Work; undelivered: Undelivered | null } | null;
  mirror: MirrorStatus | "off" | null;
  ofFeatures: StatusLine[];
}

export function statusView(health: Health): Message {
  const { version, now, probes, missingLists, channelProblem, stored, mirror, ofFeatures } = health;
  const lines = present([
    ...probes.map(({ version, failure }) =>
      failure ? unwell(`Solidgate ${version}: ${describeFailure(failure)}`) : well(`Solidgate ${version} answers.`),
    ),
    ...missingLists.map((name) => unwell(`The settings give “${name}” a role, but there is no such list.`)),
    stored ? well("The database answers.") : unwell("The database is not answering, so no change can be recorded."),
    channelProblem && unwell(channelProblem),
    stored?.undelivered && undeliveredLine(stored.undelivered, now),
    mirror && { isWell: mirror === "off" || !mirror.needsAttention, text: mirrorStatusText(mirror) },
    ...ofFeatures,
  ]);
  return say(
    `*Status:* ${lines.every(({ isWell }) => isWell) ? "all is well" : "something needs attention"}`,
    section(plain(lines.map(({ text }) => text).join("\n"))),
    context(stored && markup(workText(stored.backlog)), plain(`fraudlist-bot ${version}`)),
  );
}

function undeliveredLine({ messages, alarms, since }: Undelivered, now: number): StatusLine {
  const among = alarms > 0 ? `, including ${count(alarms, "alarm")}` : "";
  return unwell(
    `${count(messages, "message")} could not be posted${among}. The oldest has waited ${spanText(now - since)}, and the bot keeps trying.`,
  );
}

function workText({ unfinished, since, pending, unsent }: Work): string {
  return [
    `${count(unfinished, "change")} in progress${since === null ? "" : `, the oldest since ${when(since)}`}`,
    `${count(pending, "request")} waiting for approval`,
    `${count(unsent, "message")} still to send`,
  ].join(" · ");
}
