import type { Change, ChangeMessage } from "../../domain/change.ts";
import { DAY_MS } from "../../domain/expiry.ts";
import { noticesOf } from "../../domain/notice.ts";
import { digestOf } from "../../ids.ts";
import type { Tables } from "../../store/store.ts";
import { isUnreachable } from "../api/web.ts";
import type { Services } from "../services.ts";
import type { Message } from "../views/blocks.ts";
import { changeView } from "../views/change.ts";
import type { ChangeSummary } from "../views/headline.ts";

/** How long an announcement that Slack will not take is kept. */
export const GIVE_UP_AFTER_MS = 7 * DAY_MS;

/** Makes a change's message say what its record says, posting it if it has none or has lost it. */
export async function syncMessage(
  services: Services,
  summary: ChangeSummary,
  beforeSend: () => void,
): Promise<ChangeMessage> {
  const { store, messenger, settings, clock } = services;
  const { change } = summary;
  const removedSince = change.message ? await store.ownEntries.countRemoved(change.id) : 0;
  const isQueued = change.status === "approved" && (await store.turns.waiting(change.id)).size > 0;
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
      await store.changes.update(change.id, {}, { message });
      return message;
    } catch (error) {
      if (!isUnreachable(error)) throw error;
    }
  }
  return postMessage(services, change, view, beforeSend);
}

async function postMessage(
  services: Services,
  change: Change,
  view: Message,
  beforeSend: () => void,
): Promise<ChangeMessage> {
  const { store, messenger, workspace, settings, clock } = services;
  const { id } = change;
  const origin = change.origin ?? { channel: null, thread: null };
  const teamChannel = settings.FRAUDLIST_CHANNEL;
  const post = async (channel: string, thread: string | null): Promise<ChangeMessage> => {
    beforeSend();
    const posted = await messenger.post(channel, view, thread);
    const message = { ...posted, thread: thread ?? posted.ts, digest: digestOf(view) };
    const isElsewhere = change.origin !== null && (channel !== origin.channel || thread !== origin.thread);
    const save = (tables: Tables): Promise<boolean> => tables.changes.update(id, {}, { message });
    if (isElsewhere)
      await store.transaction((tables) =>
        save(tables).then(() => tables.notices.add(noticesOf(id, ["pointer"]), clock.now())),
      );
    else await save(store);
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
    if (isUnreachable(error)) await tellOfMissingMessage(services, change);
    throw error;
  }
}

/** The message is tried again until the channel is mended. Meanwhile the person hears once of each status. */
function tellOfMissingMessage({ store, clock }: Services, { id, status, retries }: Change): Promise<void> {
  return store.transaction(async ({ scratch, notices }) => {
    const isNews = await scratch.put(`unposted:${id}:${status}:${retries}`, {}, clock.now() + GIVE_UP_AFTER_MS);
    if (isNews) await notices.add(noticesOf(id, ["unposted"]), clock.now());
  });
}
