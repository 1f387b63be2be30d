import { respond } from "../api/respond.ts";
import { controlsOf } from "../block-kit/blocks.ts";
import type { Button } from "../block-kit/elements.ts";
import { buttonsOf } from "../block-kit/reading.ts";
import { APP, dmWith, type Person } from "../directory.ts";
import type { Events } from "../events.ts";
import { describeEntry, type Entry, type Input, setEntry } from "../inputs.ts";
import type { Message } from "../messages.ts";
import { type Courier, type Delivery, NOT_DELIVERED } from "../transport/courier.ts";
import { asMessageText } from "../typed-text.ts";
import type { View } from "../views.ts";
import type { Wire } from "../wire.ts";
import type { Workspace } from "../workspace.ts";
import { type Answer, findInput, IncompleteForm, objectionsTo, toEntry } from "./form.ts";
import { actionPayload, closedPayload, commandPayload, shortcutPayload, submissionPayload } from "./payloads.ts";
import { applySubmissionAck } from "./submission-ack.ts";

export function threadTsOf(thread: Message | string | undefined): string | undefined {
  return typeof thread === "object" ? (thread.threadTs ?? thread.ts) : thread;
}

/** One person at their Slack client. What that client would not let them do throws. */
export class Actor {
  constructor(
    readonly id: string,
    private readonly workspace: Workspace,
    private readonly courier: Courier,
    private readonly events: Events,
  ) {}

  get dm(): string {
    return dmWith(this.id);
  }

  get modal(): View | undefined {
    return this.workspace.views.topModal(this.id);
  }

  get home(): View | undefined {
    return this.workspace.views.home(this.id);
  }

  /** Their ephemeral messages and the bot's direct messages to them, oldest first. */
  get privateMessages(): Message[] {
    return this.workspace.messages.privateTo(this.id);
  }

  async command(line: string, { channel }: { channel: string }): Promise<Delivery> {
    const { workspace } = this;
    return this.courier.deliver("slash_commands", commandPayload(workspace, this.person, line, channel), (body) => {
      if (body === undefined) return;
      const answer = typeof body === "string" ? { text: body } : body;
      workspace.attempt("command ack", () => respond(workspace, { user: this.id, channel }, answer));
    });
  }

  /** Presses the `nth` button whose label starts with `label`, and agrees to its confirm dialog. */
  async click(target: Message | View, label: string, nth = 0): Promise<Delivery> {
    const match = controlsOf(target.blocks).filter(
      ({ element }) => element.type === "button" && element.text.text.startsWith(label),
    )[nth];
    if (match?.element.type !== "button") {
      throw new Error(`No button "${label}" at position ${nth}. There is: ${buttonsOf(target).join(", ")}`);
    }
    return this.press(target, match.block.block_id, match.element);
  }

  async press(target: Message | View, blockId: string, button: Button): Promise<Delivery> {
    const { type, action_id, text, value, style } = button;
    return this.act(target, { type, block_id: blockId, action_id, text, value, style });
  }

  /** Changes one input without submitting. */
  async fill(target: Message | View, label: string, answer: Answer): Promise<Delivery> {
    const input = findInput(target, label);
    return this.enter(target, input, toEntry(input, answer, this.workspace.files));
  }

  /** The bot hears of it unless the input sits in an input block without `dispatch_action`. */
  async enter(target: Message | View, input: Input, entry: Entry): Promise<Delivery> {
    const { block, element } = input;
    if ("entries" in target) setEntry(target.entries, input, entry);
    if (block.type === "input" && !block.dispatch_action) return NOT_DELIVERED;
    const state = describeEntry(element, entry, this.workspace.files);
    return this.act(target, { ...state, block_id: block.block_id, action_id: element.action_id });
  }

  async submit(answers: Record<string, Answer> = {}): Promise<Delivery> {
    const { workspace, modal } = this;
    if (modal?.type !== "modal" || !modal.submit) throw new Error(`${this.id} has no modal to submit`);
    for (const [label, answer] of Object.entries(answers)) {
      const input = findInput(modal, label);
      setEntry(modal.entries, input, toEntry(input, answer, workspace.files));
    }
    const objections = objectionsTo(modal);
    if (Object.keys(objections).length > 0) {
      workspace.views.showErrors(modal, objections);
      throw new IncompleteForm(objections);
    }
    return this.courier.deliver("interactive", submissionPayload(workspace, this.person, modal), (body) => {
      const apply = (): unknown =>
        workspace.attempt("view_submission ack", () => applySubmissionAck(workspace.views, modal, body));
      if (workspace.submissionAckLagMs > 0) setTimeout(apply, workspace.submissionAckLagMs).unref();
      else apply();
    });
  }

  async closeModal(): Promise<Delivery> {
    const { workspace, modal } = this;
    if (modal?.type !== "modal") return NOT_DELIVERED;
    if (modal.clear_on_close) workspace.views.closeAll(this.id);
    else workspace.views.close(modal);
    if (!modal.notify_on_close) return NOT_DELIVERED;
    return this.courier.deliver("interactive", closedPayload(workspace, this.person, modal, modal.clear_on_close));
  }

  async shortcut(callbackId: string, message: Message): Promise<Delivery> {
    if (message.visibleTo !== null) throw new Error("An ephemeral message has no shortcuts");
    return this.courier.deliver("interactive", shortcutPayload(this.workspace, this.person, callbackId, message));
  }

  /** `<@BOT>` in the text stands for a mention of the bot. */
  async say(
    typed: string,
    place: { channel: string; thread?: Message | string },
  ): Promise<Delivery & { message: Message }> {
    const message = this.workspace.messages.add({
      channel: place.channel,
      threadTs: threadTsOf(place.thread),
      user: this.id,
      text: messageText(typed),
      blocks: [],
      attachments: [],
    });
    return { ...(await this.events.messagePosted(message)), message };
  }

  async edit(message: Message, typed: string): Promise<Delivery> {
    if (message.user !== this.id) throw new Error(`${this.id} cannot edit someone else's message`);
    const previous = { ...message };
    this.workspace.messages.edit(message, { text: messageText(typed) });
    return this.events.messageEdited(message, previous);
  }

  async openHome(): Promise<Delivery> {
    return this.events.homeOpened(this.id);
  }

  private get person(): Person {
    return this.workspace.directory.person(this.id);
  }

  private act(target: Message | View, action: Wire): Promise<Delivery> {
    const reader = "ts" in target ? target.visibleTo : target.owner;
    if (reader !== null && reader !== this.id) throw new Error(`Only ${reader} can see that, not ${this.id}`);
    return this.courier.deliver("interactive", actionPayload(this.workspace, this.person, target, action));
  }
}

function messageText(typed: string): string {
  return asMessageText(typed.replaceAll("<@BOT>", `<@${APP.botUserId}>`));
}
