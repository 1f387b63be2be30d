import type { PageMessage } from "../page-server/protocol.ts";
import type { Attachment } from "../slack/block-kit/surfaces.ts";
import { avatar } from "./avatar.ts";
import { drawBlock } from "./blocks.ts";
import { formatDate } from "./dates.ts";
import { jsonButton } from "./dialogs.ts";
import { button, type Child, el } from "./dom.ts";
import { drawMrkdwn } from "./mrkdwn.ts";
import type { Context, Surface } from "./surface.ts";

/** Present where a message can lead to its thread. */
export interface ThreadLink {
  replies: number;
  open(): void;
}

const NAMED_COLORS: Record<string, string> = { good: "var(--accent)", warning: "#d9930d", danger: "var(--danger)" };

function drawAttachment(attachment: Attachment, surface: Surface): Child[] {
  const { color = "", pretext, title, text, fields, footer, blocks = [] } = attachment;
  const mrkdwn = (source: string | undefined): Child => source !== undefined && drawMrkdwn(source, surface.setup.names);
  const cells = fields?.map((field) =>
    el("div", { class: field.short ? undefined : "wide" }, el("strong", {}, field.title), mrkdwn(field.value)),
  );
  const box = el(
    "div",
    { class: "attachment blocks" },
    title !== undefined && el("strong", {}, title),
    mrkdwn(text),
    cells && el("div", { class: "fields" }, ...cells),
    ...blocks.map((block) => drawBlock(block, surface)),
    footer !== undefined && el("div", { class: "context" }, mrkdwn(footer)),
  );
  box.style.borderColor = NAMED_COLORS[color] ?? color;
  return [mrkdwn(pretext), box];
}

function drawFile({ id, name, size }: PageMessage["files"][number]): HTMLElement {
  const amount = size < 1024 ? `${size} B` : `${Math.round(size / 1024).toLocaleString()} KB`;
  return el("a", { class: "tile file", href: `/file?id=${id}`, download: name }, name, " ", el("small", {}, amount));
}

function drawByline({ author, authorKind, ts, ephemeral }: PageMessage): HTMLElement {
  return el(
    "div",
    { class: "byline" },
    el("strong", {}, author),
    authorKind !== "person" && el("span", { class: "tag" }, "App"),
    el("time", {}, formatDate(Number(ts), "{time}")),
    ephemeral && el("span", { class: "private-mark" }, "Only visible to you"),
  );
}

function drawTools(message: PageMessage, { setup, act }: Context, thread: ThreadLink | undefined): HTMLElement {
  const { channel, ts, text, blocks, attachments, ephemeral } = message;
  const shortcuts = setup.shortcuts.map(({ callbackId, name }) =>
    button({ class: "tool" }, () => act({ kind: "shortcut", callbackId, target: { channel, ts } }), name),
  );
  return el(
    "div",
    { class: "tools" },
    ...(ephemeral ? [] : shortcuts),
    thread && !ephemeral && button({ class: "tool", "aria-label": "Open thread" }, thread.open, "Thread"),
    jsonButton(() => ({ text, blocks, ...(attachments.length > 0 && { attachments }) })),
  );
}

function drawReplies({ replies, open }: ThreadLink): Child {
  return replies > 0 && button({ class: "chip replies" }, open, replies === 1 ? "1 reply" : `${replies} replies`);
}

export function drawMessage(message: PageMessage, context: Context, thread?: ThreadLink): HTMLElement {
  const { channel, ts, author, authorKind, text, blocks } = message;
  const surface: Surface = { ...context, target: () => ({ channel, ts }), changes: new Map(), errors: {} };
  const content = el(
    "div",
    { class: "blocks" },
    // With blocks, the text is only for notifications.
    blocks.length === 0 && text !== "" && drawMrkdwn(text, context.setup.names),
    ...blocks.map((block) => drawBlock(block, surface)),
    ...message.attachments.flatMap((attachment) => drawAttachment(attachment, surface)),
    ...message.files.map(drawFile),
  );
  return el(
    "article",
    {
      class: `message from-${authorKind} ${message.ephemeral ? "private" : ""}`,
      "aria-label": `Message from ${author}`,
    },
    avatar(author, authorKind, context.setup),
    el("div", { class: "message-body" }, drawByline(message), content, thread && drawReplies(thread)),
    drawTools(message, context, thread),
  );
}
