import type { ChangeMessage } from "../../domain/change.ts";
import type { Upload } from "../api/file-transfer.ts";
import type { Posted } from "../api/messenger.ts";
import { isUnreachable } from "../api/web.ts";
import type { Needs } from "../services.ts";
import type { Message } from "../views/blocks.ts";

export type PosterNeeds = "messenger" | "files" | "workspace" | "settings";

/** Another organisation can read the channel, or Slack will not say that none can. */
export class SharedChannelError extends Error {}

/** Whether what was to be sent has to go somewhere else. */
export function needsAnotherPlace(error: unknown): boolean {
  return error instanceof SharedChannelError || isUnreachable(error);
}

/** How one try at one notice reaches channels. It shows nothing where another organisation could read it. */
export class Poster {
  private readonly checked = new Set<string>();

  constructor(
    private readonly services: Needs<PosterNeeds>,
    private readonly assertLeaseHeld: () => void,
  ) {}

  async post(channel: string, view: Message, thread: string | null = null): Promise<Posted> {
    await this.check(channel);
    return this.services.messenger.post(channel, view, thread);
  }

  /** A thread can be locked, or barred in its channel. The reply then goes to the channel itself. */
  async reply({ channel, thread }: ChangeMessage, view: Message): Promise<void> {
    await this.post(channel, view, thread).catch((error: unknown) => {
      if (!isUnreachable(error)) throw error;
      return this.post(channel, view);
    });
  }

  async update(message: ChangeMessage, view: Message): Promise<void> {
    await this.check(message.channel);
    await this.services.messenger.update(message, view);
  }

  async upload({ channel, thread }: ChangeMessage, upload: Upload): Promise<void> {
    const { files } = this.services;
    const file = await files.store(upload);
    // Storing a long file takes a while, so an earlier answer is too old.
    this.checked.delete(channel);
    await this.check(channel);
    await files.share(file, channel, thread);
  }

  /** Slack is asked once, since a message and its reply are sent within moments of each other. */
  async check(channel: string): Promise<void> {
    const { workspace, settings } = this.services;
    if (!this.checked.has(channel)) {
      const sharing = await workspace.sharingOf(channel);
      // An admin chose the team's channel, so only Slack's word that it is shared counts against it.
      const isSafe = sharing === "internal" || (sharing === "unknown" && channel === settings.FRAUDLIST_CHANNEL);
      if (!isSafe) throw new SharedChannelError(`${channel} may be shared with another organisation`);
      this.checked.add(channel);
    }
    this.assertLeaseHeld();
  }
}
