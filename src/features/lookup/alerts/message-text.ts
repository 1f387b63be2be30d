import { z } from "zod";
import { quoted, tidy, withoutColours } from "../../../core/domain/text.ts";
import { fromMarkup } from "../../../slack/parsing/markup.ts";
import { contentOf, type MessageFile, messageFile } from "./message-files.ts";
import { APART, fromRows, withTablesPaired } from "./tables.ts";

export interface MessageText {
  text: string;
  /** The parts that could not be read, each named as in a sentence: "an image". */
  unread: string[];
  files: MessageFile[];
}

const MAX_LENGTH = 100_000;

const node = z.record(z.string(), z.unknown());
type Node = z.infer<typeof node>;
/** Where messages, blocks, attachments and forwarded messages keep what a person can read, in the order shown. */
const READABLE = [
  ...["pretext", "title", "subtitle", "text", "body", "description", "fields", "elements", "rows", "blocks"],
  ...["message_blocks", "message", "footer", "fallback", "attachments", "files"],
];
const INLINE = /^rich_text_(section|quote|preformatted)$/;
const LABELLED_LINK = /<(https?:\/\/[^<>|\s]+)\|([^<>]*)>/g;
/** An app that shortens an address for display still links to all of it. */
const SHORTENED_EMAIL = /<(mailto:[^<>|\s]+)\|[^<>]*(?:…|\.{3})[^<>]*>/g;

/** All the text of a message, whoever posted it and however it is built. `downloads` holds files' texts by id. */
export function readMessage(message: unknown, downloads: ReadonlyMap<string, string> = new Map()): MessageText {
  const reader = new MessageReader(downloads);
  const text = [reader.read(message), ...reader.links].join(APART);
  const { unread, files } = reader;
  if (text.length <= MAX_LENGTH) return { text, unread, files };
  return { text: `${text.slice(0, MAX_LENGTH)}…`, unread: [...unread, "the end of this long message"], files };
}

class MessageReader {
  /** Read after the text, so that an address does not come between a label and its value. */
  readonly links: string[] = [];
  readonly unread: string[] = [];
  readonly files: MessageFile[] = [];

  constructor(private readonly downloads: ReadonlyMap<string, string>) {}

  read(part: unknown): string {
    if (typeof part === "string") return withTablesPaired(this.markup(part));
    if (Array.isArray(part)) return part.map((each) => this.read(each)).join(APART);
    const { data } = node.safeParse(part);
    if (data === undefined) return "";
    const type = String(data.type);
    if (INLINE.test(type)) return literal(nodesIn(data.elements).reduce((line, span) => line + this.span(span), ""));
    if (type === "raw_text" || type === "raw_number") return String(data.text ?? data.value ?? "");
    if (type === "context") return nodesIn(data.elements).reduce((all, each) => all + this.contextLine(each), "");
    for (const url of [data.url, data.title_link]) if (typeof url === "string") this.links.push(url);
    // A button's label and value are for its app, not about the payment.
    if (type === "button") return "";
    if (type === "image" || data.image_url) this.unread.push("an image");
    if (type === "video" || type === "file") this.unread.push(`a ${type}`);
    if (node.safeParse(data.accessory).data?.type === "button") this.read(data.accessory);
    return READABLE.flatMap((key) => this.property(key, data[key]) || []).join(APART);
  }

  private property(key: string, value: unknown): string {
    if (key === "files") return nodesIn(value).reduce((all, file) => all + this.file(file) + APART, "");
    if (key === "fields") return this.fields(nodesIn(value));
    if (key !== "rows" || !Array.isArray(value)) return this.read(value);
    return fromRows(value.map((row) => (Array.isArray(row) ? row.map((cell) => this.read(cell).trim()) : [])));
  }

  /** An attachment's fields have titles. A section's are a grid of two columns. */
  private fields(fields: Node[]): string {
    const cells = fields.map(({ title, value, text }) => {
      const cell = this.read(String(value ?? text ?? "")).trim();
      return title ? `${this.markup(String(title)).replace(/:$/, "")}: ${cell}` : cell;
    });
    return fromRows(cells.flatMap((left, index) => (index % 2 === 0 ? rowsOfFields(left, cells[index + 1]) : [])));
  }

  /** The images in a context block are icons. */
  private contextLine(element: Node): string {
    return element.type === "image" ? "" : `${this.read(element)}\n`;
  }

  /** Rich text is not markup, and one value can be split over several spans. */
  private span({ type, text, url, name }: Node): string {
    // Slack takes the :100: in an IPv6 address for an emoji.
    if (type === "emoji") return `:${name}:`;
    if (type !== "link") return typeof text === "string" ? text : " ";
    if (String(url).startsWith("mailto:")) return this.markup(`<${url}|${text ?? ""}>`);
    this.links.push(String(url));
    return String(text ?? url);
  }

  private markup(text: string): string {
    const unlinked = text.replace(SHORTENED_EMAIL, "<$1>").replace(LABELLED_LINK, (_, url: string, label: string) => {
      this.links.push(fromMarkup(url));
      return label;
    });
    return fromMarkup(withCellsKept(unlinked));
  }

  private file(data: Node): string {
    const file = messageFile.parse(data);
    this.files.push(file);
    const download = this.downloads.get(file.id);
    const { text, isWhole } = download === undefined ? contentOf(file) : { text: download, isWhole: true };
    const title = file.name || file.title;
    const name = title ? `the file ${quoted(title)}` : "a file";
    if (!isWhole) this.unread.push(text === "" ? name : `the rest of ${name}`);
    if (file.attachments?.length) this.unread.push(`what is attached to ${name}`);
    return `${file.subject ?? ""}${APART}${literal(text)}`;
  }
}

/** Two fields side by side can each hold a whole column, line by line. */
function rowsOfFields(left: string, right: string | undefined): string[][] {
  if (right === undefined) return [[left]];
  const [lefts, rights] = [left.split("\n"), right.split("\n")];
  const isColumn = lefts.length > 2 || lefts.every((line) => /^\*.+\*$/.test(line));
  if (!isColumn || lefts.length !== rights.length) return [[left, right]];
  return lefts.map((line, index) => [line, rights[index] ?? ""]);
}

function literal(text: string): string {
  return withTablesPaired(tidy(withCellsKept(text)));
}

/** Tidying turns a tab into a space, so tabs and HTML's cells become bars first. */
function withCellsKept(text: string): string {
  return withoutColours(text)
    .replace(/<\/t[dh]>\s*<t[dh]\b[^<>]*>|\t/gi, " | ")
    .replace(/<\/tr>\s*/gi, "\n")
    .replace(/<\/?t[dhr](?:\s[^<>]*)?>/gi, "");
}

function nodesIn(list: unknown): Node[] {
  return Array.isArray(list) ? list.map((each) => node.safeParse(each).data ?? {}) : [];
}
