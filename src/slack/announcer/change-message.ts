import type { Change, ChangeMessage, ChangeSummary } from "../../domain/change.ts";
import { digestOf } from "../../ids.ts";
import type { Needs } from "../services.ts";
import type { Message } from "../views/blocks.ts";
import { changeView } from "../views/change.ts";
import { movedView } from "../views/notices.ts";
import { needsAnotherPlace, type Poster, SharedChannelError } from "./poster.ts";

export type MessageNeeds = "changes" | "outbox" | "settings" | "clock";

/** A change's one message. Its places, in order, are where it stands, where the person acted and the team's channel. */
export class MessageKeeper {
  private constructor(
    private readonly services: Needs<MessageNeeds>,
    private readonly poster: Poster,
    private readonly change: Change,
    private readonly view: Message,
  ) {}

  static async of(services: Needs<MessageNeeds>, poster: Poster, summary: ChangeSummary): Promise<MessageKeeper> {
    const { changes, settings, clock } = services;
    const { change } = summary;
    const view = changeView({
      ...summary,
      removedSince: change.message ? await changes.removedSince(change) : 0,
      isQueued: await changes.isQueued(change),
      approvers: settings.FRAUDLIST_APPROVERS,
      now: clock.now(),
    });
    return new MessageKeeper(services, poster, change, view);
  }

  /** Makes the message say what its record says. If no channel takes it, the person is told, and this throws. */
  async sync({ checkPlace }: { checkPlace: boolean }): Promise<ChangeMessage> {
    const { change } = this;
    const { message, origin } = change;
    const teamChannel = this.services.settings.FRAUDLIST_CHANNEL;
    try {
      // A change that has come to need approval belongs where the approvers are.
      const isMisplaced = change.status === "pending" && message?.channel !== teamChannel;
      if (message && isMisplaced) await this.poster.update(message, movedView(change, teamChannel));
      else if (message) return await this.redraw(message, checkPlace);
    } catch (error) {
      if (!needsAnotherPlace(error)) throw error;
    }
    try {
      if (origin?.channel && !change.reasons?.length) return await this.post(origin.channel, origin.thread);
    } catch (error) {
      if (!needsAnotherPlace(error)) throw error;
    }
    try {
      return await this.moveToTeam();
    } catch (error) {
      const cause = error instanceof SharedChannelError ? "shared" : "refused";
      if (needsAnotherPlace(error)) await this.services.outbox.tellOfMissingMessage(change, cause);
      throw error;
    }
  }

  moveToTeam(): Promise<ChangeMessage> {
    return this.post(this.services.settings.FRAUDLIST_CHANNEL, null);
  }

  private async redraw(message: ChangeMessage, checkPlace: boolean): Promise<ChangeMessage> {
    const redrawn = { ...message, digest: digestOf(this.view) };
    if (checkPlace) await this.poster.check(message.channel);
    if (redrawn.digest === message.digest) return message;
    await this.poster.update(message, this.view);
    await this.services.outbox.saveMessage(this.change.id, redrawn);
    return redrawn;
  }

  private async post(channel: string, thread: string | null): Promise<ChangeMessage> {
    const { outbox } = this.services;
    const { id, origin, status } = this.change;
    const posted = await this.poster.post(channel, thread, this.view, status === "pending" ? "request" : "message");
    const message = { ...posted, thread: thread ?? posted.ts, digest: digestOf(this.view) };
    const isElsewhere = origin !== null && (channel !== origin.channel || thread !== origin.thread);
    await (isElsewhere ? outbox.saveDistantMessage(id, message) : outbox.saveMessage(id, message));
    return message;
  }
}
