import type { Change, ChangeMessage, ChangeSummary } from "../../domain/change.ts";
import { digestOf } from "../../ids.ts";
import { isUnreachable } from "../api/web.ts";
import type { Needs } from "../services.ts";
import type { Message } from "../views/blocks.ts";
import { changeView } from "../views/change.ts";

export type MessageNeeds = "changes" | "outbox" | "messenger" | "workspace" | "settings" | "clock";

/** Makes a change's message say what its record says, posting it if it has none or has lost it. */
export async function syncMessage(
  services: Needs<MessageNeeds>,
  summary: ChangeSummary,
  beforeSend: () => void,
): Promise<ChangeMessage> {
  const { changes, outbox, messenger, settings, clock } = services;
  const { change } = summary;
  const removedSince = change.message ? await changes.removedSince(change) : 0;
  const isQueued = await changes.isQueued(change);
  const view = changeView({
    ...summary,
    removedSince,
    isQueued,
    approvers: settings.FRAUDLIST_APPROVERS,
    now: clock.now(),
  });
  const digest = digestOf(view);
  if (change.message?.digest === digest) return change.message;
  if (change.message) {
    try {
      beforeSend();
      await messenger.update(change.message, view);
      const message = { ...change.message, digest };
      await outbox.saveMessage(change.id, message);
      return message;
    } catch (error) {
      if (!isUnreachable(error)) throw error;
    }
  }
  return postMessage(services, change, view, beforeSend);
}

async function postMessage(
  services: Needs<MessageNeeds>,
  change: Change,
  view: Message,
  beforeSend: () => void,
): Promise<ChangeMessage> {
  const { outbox, messenger, workspace, settings } = services;
  const { id } = change;
  const origin = change.origin ?? { channel: null, thread: null };
  const teamChannel = settings.FRAUDLIST_CHANNEL;
  const post = async (channel: string, thread: string | null): Promise<ChangeMessage> => {
    beforeSend();
    const posted = await messenger.post(channel, view, thread);
    const message = { ...posted, thread: thread ?? posted.ts, digest: digestOf(view) };
    const isElsewhere = change.origin !== null && (channel !== origin.channel || thread !== origin.thread);
    await (isElsewhere ? outbox.saveDistantMessage(id, message) : outbox.saveMessage(id, message));
    return message;
  };

  const { channel } = origin;
  const mayStay =
    channel !== null && !change.reasons?.length && (channel === teamChannel || (await workspace.isInternal(channel)));
  try {
    if (mayStay) return await post(channel, origin.thread);
  } catch (error) {
    if (!isUnreachable(error)) throw error;
  }
  try {
    return await post(teamChannel, null);
  } catch (error) {
    if (isUnreachable(error)) await outbox.tellOfMissingMessage(change);
    throw error;
  }
}
