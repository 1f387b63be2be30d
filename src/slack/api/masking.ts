import { MaskingPolicy, type Visibility, WHOLE } from "../../core/masking/masked-records.ts";
import type { Message } from "../views/blocks.ts";
import { maskedView, proseBehind } from "../views/maskable.ts";

/** The only direct messages that the bot can post in are its own, which one person reads. A user's id stands for one. */
export function isDirect(channel: string): boolean {
  return /^[DUW]/.test(channel);
}

/** The core's masking, for Slack's views and channels. Every message, modal, Home tab and file passes here on its way to Slack. */
export class Masking extends MaskingPolicy {
  masksChannel(channel: string): boolean {
    return this.maskFor.includes("channels") && !isDirect(channel);
  }

  async forPerson<View extends object>(userId: string, view: View, waitMs?: number): Promise<View> {
    if (this.maskFor.length === 0) return view;
    const prose = proseBehind(view);
    // A view with no value and nobody's words in it does not wait for Slack.
    if (prose.length === 0 && maskedView(view) === view) return view;
    return (await this.masksPerson(userId, waitMs)) ? maskedView(view, await this.valuesNamedIn(prose)) : view;
  }

  /** Without asking the database which other values its words name. That does for telling whether a message has changed. */
  forChannel(channel: string, message: Message): Message {
    return this.masksChannel(channel) ? maskedView(message) : message;
  }

  async toPostIn(channel: string, message: Message): Promise<Message> {
    return this.masksChannel(channel) ? maskedView(message, await this.valuesNamedIn(proseBehind(message))) : message;
  }

  visibilityOfChannel(channel: string): Visibility {
    return this.masksChannel(channel) ? this.masked : WHOLE;
  }
}
