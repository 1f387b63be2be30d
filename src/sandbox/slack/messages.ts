import type { MessageContent } from "./block-kit/surfaces.ts";
import { APP, dmOwner } from "./directory.ts";
import type { StoredFile } from "./files.ts";
import { Refusal } from "./refusal.ts";

export interface Message extends MessageContent {
  channel: string;
  ts: string;
  threadTs: string | null;
  user: string | null;
  /** The name of the integration that posted it, where no user did. */
  botName: string | null;
  fromBot: boolean;
  /** Set on an ephemeral message. */
  visibleTo: string | null;
  files: StoredFile[];
  edits: number;
}

export type MessageAddress = Pick<Message, "channel" | "ts">;

type Draft = MessageContent &
  Pick<Message, "channel" | "user"> &
  Partial<Pick<Message, "threadTs" | "botName" | "visibleTo" | "files">>;

function append(index: Map<string, Message[]>, key: string, message: Message): void {
  const messages = index.get(key);
  if (messages) messages.push(message);
  else index.set(key, [message]);
}

function readerOf({ visibleTo, fromBot, channel }: Message): string | undefined {
  return visibleTo ?? (fromBot ? dmOwner(channel) : undefined);
}

/** Every message in the workspace, indexed so that nothing a bot does has to scan them. */
export class Messages {
  readonly all: Message[] = [];
  private readonly byTs = new Map<string, Message>();
  private readonly byThread = new Map<string, Message[]>();
  private readonly byReader = new Map<string, Message[]>();
  private lastMicros = 0;

  constructor(
    private readonly now: () => number,
    private readonly changed: () => void,
  ) {}

  /** Timestamps are ids too, so they keep rising even when the clock stands still. */
  nextTs(): string {
    this.lastMicros = Math.max(this.lastMicros + 1, Math.floor(this.now()) * 1000);
    return `${Math.floor(this.lastMicros / 1e6)}.${String(this.lastMicros % 1e6).padStart(6, "0")}`;
  }

  add({ threadTs = null, botName = null, visibleTo = null, files = [], ...draft }: Draft): Message {
    if (threadTs !== null) this.requireParent({ channel: draft.channel, ts: threadTs });
    const fromBot = draft.user === APP.botUserId;
    const message: Message = { ...draft, ts: this.nextTs(), threadTs, botName, fromBot, visibleTo, files, edits: 0 };
    const reader = readerOf(message);
    this.all.push(message);
    this.byTs.set(message.ts, message);
    if (threadTs !== null) append(this.byThread, threadTs, message);
    if (reader) append(this.byReader, reader, message);
    this.changed();
    return message;
  }

  edit(message: Message, content: Partial<MessageContent>): void {
    Object.assign(message, content, { edits: message.edits + 1 });
    this.changed();
  }

  remove(message: Message): void {
    const lists = [this.all, this.byThread.get(message.threadTs ?? ""), this.byReader.get(readerOf(message) ?? "")];
    for (const list of lists) list?.splice(list.lastIndexOf(message), 1);
    this.byTs.delete(message.ts);
    this.changed();
  }

  find({ channel, ts }: MessageAddress): Message | undefined {
    const message = this.byTs.get(ts);
    return message?.channel === channel ? message : undefined;
  }

  /** The Web API cannot reach ephemeral messages. */
  findLasting(address: MessageAddress): Message | undefined {
    const message = this.find(address);
    return message?.visibleTo === null ? message : undefined;
  }

  repliesTo({ ts }: MessageAddress): Message[] {
    return [...(this.byThread.get(ts) ?? [])];
  }

  privateTo(userId: string): Message[] {
    return [...(this.byReader.get(userId) ?? [])];
  }

  private requireParent(address: MessageAddress): void {
    const parent = this.findLasting(address);
    if (!parent) throw new Refusal("thread_not_found", [`thread_ts names no message in ${address.channel}`]);
    if (parent.threadTs !== null) throw new Refusal("cannot_reply_to_message", ["thread_ts names a reply"]);
  }
}
