import { APP } from "../slack/directory.ts";
import type { Actor, Delivery, Message, View } from "../slack/index.ts";
import { type Entry, type Input, inputsOf, setEntry } from "../slack/inputs.ts";
import type { MessageAddress } from "../slack/messages.ts";
import { IncompleteForm } from "../slack/person/form.ts";
import { NOT_DELIVERED } from "../slack/transport/courier.ts";
import type { DemoPageOptions } from "./options.ts";
import type { Action, ActionResult, InputChange, PageEntry, Target, ViewTarget } from "./protocol.ts";
import { canSee } from "./snapshot.ts";

const BOT_MENTION = new RegExp(`(?<!\\S)@(?:bot|${APP.name})(?![\\w.-])`, "gi");

function findInput({ blocks }: Message | View, { blockId, actionId }: InputChange): Input | undefined {
  return inputsOf(blocks).find(({ block, element }) => block.block_id === blockId && element.action_id === actionId);
}

/** Carries out what a visitor does on the page, as the person they chose to be. */
export class Visitor {
  private readonly actor: Actor;

  constructor(
    private readonly options: DemoPageOptions,
    userId: string,
  ) {
    this.actor = options.slack.as(userId);
  }

  async perform(action: Action): Promise<ActionResult> {
    try {
      const delivery = await this.deliver(action);
      const unanswered = !delivery.acked && delivery !== NOT_DELIVERED;
      return unanswered ? { notice: "The bot did not answer within three seconds." } : {};
    } catch (error) {
      // An incomplete form's objections already show at its fields.
      if (error instanceof IncompleteForm) return {};
      return { notice: error instanceof Error ? error.message : String(error) };
    }
  }

  private async deliver(action: Action): Promise<Delivery> {
    const { actor } = this;
    switch (action.kind) {
      case "send":
        return this.send(action.text, action.channel, action.thread);
      case "press":
        return actor.press(this.locate(action.target), action.blockId, action.button);
      case "choose": {
        const target = this.locate(action.target);
        const input = findInput(target, action.change);
        return input ? actor.enter(target, input, this.toEntry(action.change.entry)) : NOT_DELIVERED;
      }
      case "shortcut":
        return actor.shortcut(action.callbackId, this.message(action.target));
      case "submit":
        this.filledView(action.target);
        return actor.submit();
      case "happen":
        return this.happen(action.name);
      case "close-modal":
        return actor.closeModal();
      case "open-home":
        return actor.openHome();
    }
  }

  private async send(text: string, channel: string, thread: string | undefined): Promise<Delivery> {
    const { actor } = this;
    if (channel !== actor.dm && !this.options.slack.channels.has(channel)) throw new Error("There is no such channel.");
    if (!text.startsWith("/")) {
      await actor.say(text.replace(BOT_MENTION, "<@BOT>"), { channel, thread });
      // Slack tells nobody whether a bot heard a message.
      return NOT_DELIVERED;
    }
    if (thread) throw new Error(`Slash commands do not work in threads. Mention @${APP.name} instead.`);
    const { commands } = this.options;
    const [name = ""] = text.split(/\s/, 1);
    if (commands && !commands.includes(name)) throw new Error(`${name} is not a command. Try ${commands.join(", ")}.`);
    return actor.command(text, { channel });
  }

  private async happen(name: string): Promise<Delivery> {
    const happening = new Map(Object.entries(this.options.happenings ?? {})).get(name);
    if (!happening) throw new Error("Solidgate cannot be made to do that.");
    await happening();
    return NOT_DELIVERED;
  }

  private locate(target: Target): Message | View {
    return "viewId" in target ? this.filledView(target) : this.message(target);
  }

  private message(address: MessageAddress): Message {
    const message = this.options.slack.workspace.messages.find(address);
    if (!message || !canSee(this.actor.id, message)) throw new Error("That message is no longer there.");
    return message;
  }

  private filledView({ viewId, changes }: ViewTarget): View {
    const view = [this.actor.modal, this.actor.home].find((each) => each?.id === viewId);
    if (!view) throw new Error("That view is no longer open.");
    for (const change of changes) {
      const input = findInput(view, change);
      if (input) setEntry(view.entries, input, this.toEntry(change.entry));
    }
    return view;
  }

  private toEntry(entry: PageEntry): Entry {
    if (entry === null || typeof entry !== "object" || Array.isArray(entry)) return entry;
    const { slack, samples } = this.options;
    if ("base64" in entry) return slack.workspace.files.add(entry.name, Buffer.from(entry.base64, "base64"));
    const sample = samples.find(({ name }) => name === entry.sample);
    if (!sample) throw new Error("There is no such sample file.");
    return slack.workspace.files.add(sample.name, sample.content);
  }
}
