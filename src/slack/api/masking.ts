import { within } from "../../core/clock.ts";
import type { People, Right } from "../../core/domain/actor.ts";
import { maskedRecords, proseIn, type Visibility, WHOLE } from "../../core/masking/masked-records.ts";
import type { Spelled } from "../../core/masking/value-masks.ts";
import type { Settings } from "../../core/settings.ts";
import type { Message } from "../views/blocks.ts";
import { maskedView, proseBehind } from "../views/maskable.ts";

/** The only direct messages that the bot can post in are its own, which one person reads. A user's id stands for one. */
export function isDirect(channel: string): boolean {
  return /^[DUW]/.test(channel);
}

/** Decides who sees whole values. Every message, modal, Home tab and file passes here on its way to Slack. */
export class Masking {
  constructor(
    private readonly maskFor: Settings["FRAUDLIST_MASK_FOR"],
    private readonly people: People,
    private readonly valuesNamedIn: (texts: readonly string[]) => Promise<Spelled[]> = async () => [],
  ) {}

  /** What it takes to see whole values in private. */
  get rightToWhole(): Right {
    return this.maskFor.includes("viewers") ? "change" : "read";
  }

  /** Someone whose right Slack does not confirm, or not within `waitMs`, sees masks. */
  async masksPerson(userId: string, waitMs?: number): Promise<boolean> {
    if (this.maskFor.length === 0) return false;
    const checking = this.people.check(userId, this.rightToWhole);
    return (await (waitMs === undefined ? checking : within(waitMs, checking)))?.kind !== "granted";
  }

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

  /** For the rows of a file. */
  async visibilityOfPerson(userId: string): Promise<Visibility> {
    return (await this.masksPerson(userId)) ? this.masked : WHOLE;
  }

  visibilityOfChannel(channel: string): Visibility {
    return this.masksChannel(channel) ? this.masked : WHOLE;
  }

  private readonly masked: Visibility = async (records) =>
    maskedRecords(records, await this.valuesNamedIn(proseIn(records)));
}
