import type { Remotes } from "../../app.ts";
import type { Settings } from "../../config.ts";
import { isPassing } from "../../domain/failure.ts";
import { probeGateway } from "../../lists/probe.ts";
import { refusalOf } from "../../slack/api/web.ts";
import { describeProbe } from "./gateway.ts";
import { checkProtected } from "./protected.ts";
import { checkSignalSettings } from "./signals.ts";
import { resultOfChannel, UNSEEN_CHANNEL_REMEDY } from "./slack.ts";

/**
 * Says, a line each, what is wrong with the set-up and will not pass by itself. None of it stops the start: the other
 * API version may work, and keys or a channel can be mended while the bot runs. The lines go into the service's log,
 * so they hold no value and none of Solidgate's words.
 */
export async function reportFaults(settings: Settings, remotes: Remotes, say: (line: string) => void): Promise<void> {
  if (checkProtected(settings.FRAUDLIST_PROTECTED).some(({ level }) => level === "fail")) {
    say("FRAUDLIST_PROTECTED has a rule that protects nothing. Run doctor to see which.");
  }
  for (const { text } of checkSignalSettings(settings, remotes.v1)) say(text);
  await Promise.all([reportGateway(remotes, say), reportChannel(settings, remotes, say)]);
}

async function reportGateway({ gateway, catalog }: Remotes, say: (line: string) => void): Promise<void> {
  for (const { version, failure } of await probeGateway(gateway, catalog)) {
    if (failure && !isPassing(failure)) say(describeProbe(version, { kind: failure.kind, code: failure.code }));
  }
}

async function reportChannel(settings: Settings, { web }: Remotes, say: (line: string) => void): Promise<void> {
  try {
    const { channel = {} } = await web.conversations.info({ channel: settings.FRAUDLIST_CHANNEL });
    const { level, text } = resultOfChannel(channel);
    if (level === "fail") say(text);
  } catch (error) {
    // No refusal means an outage, which the bot waits out.
    const refusal = refusalOf(error);
    if (refusal) say(`FRAUDLIST_CHANNEL: Slack answered ${refusal}. ${UNSEEN_CHANNEL_REMEDY}`);
  }
}
