import { APP, dmOwner } from "../slack/directory.ts";
import type { Message, SlackSandbox, View } from "../slack/index.ts";
import type { DemoPageOptions } from "./options.ts";
import type { PageMessage, PageModal, PageView, Setup, Snapshot } from "./protocol.ts";

const MAX_MESSAGES = 500;

export function setupOf({
  slack,
  people,
  channel,
  suggestions,
  happenings = {},
  shortcuts,
  samples,
}: DemoPageOptions): Setup {
  const channels = [...slack.channels.values()].map(({ id, name }) => ({ id, name }));
  const groups = [...slack.groups.values()].map(({ id, handle }) => ({ id, name: handle }));
  const named = [...slack.people.values(), ...channels, ...groups, { id: APP.botUserId, name: APP.name }];
  return {
    botName: APP.name,
    people: people.map(({ id, role }) => ({ id, role, name: slack.people.get(id)?.name ?? id, dm: slack.as(id).dm })),
    channels,
    firstChannel: channel,
    names: Object.fromEntries(named.map(({ id, name }) => [id, name])),
    suggestions,
    happenings: Object.keys(happenings),
    shortcuts,
    samples: samples.map(({ name }) => name),
  };
}

export function canSee(userId: string, { visibleTo, channel }: Message): boolean {
  return (visibleTo ?? dmOwner(channel) ?? userId) === userId;
}

function authorOf(slack: SlackSandbox, message: Message): Pick<PageMessage, "author" | "authorKind"> {
  if (message.fromBot) return { author: APP.name, authorKind: "bot" };
  const person = slack.people.get(message.user ?? "");
  return {
    author: person?.name ?? message.botName ?? "",
    authorKind: person && !person.bot ? "person" : "integration",
  };
}

function pageMessage(slack: SlackSandbox, message: Message): PageMessage {
  const { channel, ts, threadTs, text, blocks, attachments, edits } = message;
  return {
    channel,
    ts,
    threadTs,
    text,
    blocks,
    attachments,
    edits,
    ...authorOf(slack, message),
    ephemeral: message.visibleTo !== null,
    files: message.files.map(({ id, name, content }) => ({ id, name, size: content.length })),
  };
}

function pageView({ id, hash, blocks, errors }: View): PageView {
  return { id, hash, blocks, errors };
}

function pageModal(view: View | undefined): PageModal | undefined {
  if (view?.type !== "modal") return undefined;
  return { ...pageView(view), title: view.title.text, submit: view.submit?.text, close: view.close?.text };
}

export function snapshotFor(slack: SlackSandbox, userId: string): Snapshot {
  const { modal, home } = slack.as(userId);
  const visible = slack.messages.filter((message) => canSee(userId, message));
  return {
    messages: visible.slice(-MAX_MESSAGES).map((message) => pageMessage(slack, message)),
    modal: pageModal(modal),
    home: home && pageView(home),
  };
}
