import { unescapeText } from "../typed-text.ts";
import { type Block, controlsOf } from "./blocks.ts";
import type { BlockElement } from "./elements.ts";
import type { RichTextPart, RichTextSpan } from "./rich-text.ts";
import type { Attachment } from "./surfaces.ts";
import type { TextObject } from "./text.ts";

interface Readable {
  blocks: Block[];
  text?: string;
  attachments?: Attachment[];
}

function readMrkdwn(text: string): string {
  return unescapeText(text.replace(/<(?![@#]|!subteam)[^<>|]+\|([^<>]*)>/g, "$1"));
}

export function readText(text: TextObject): string {
  return text.type === "mrkdwn" ? readMrkdwn(text.text) : text.text;
}

function readAll(...texts: (TextObject | undefined)[]): string[] {
  return texts.flatMap((text) => (text ? [readText(text)] : []));
}

function readSpan(span: RichTextSpan): string {
  switch (span.type) {
    case "text":
      return span.text;
    case "link":
      return span.text ?? span.url;
    case "user":
      return `<@${span.user_id}>`;
    case "usergroup":
      return `<!subteam^${span.usergroup_id}>`;
    case "channel":
      return `<#${span.channel_id}>`;
    case "emoji":
      return `:${span.name}:`;
    case "date":
      return span.fallback ?? new Date(span.timestamp * 1000).toISOString();
  }
}

function readRichText(part: RichTextPart): string[] {
  return part.type === "rich_text_list" ? part.elements.flatMap(readRichText) : [part.elements.map(readSpan).join("")];
}

function readElement(element: BlockElement): string[] {
  switch (element.type) {
    case "button":
      return readAll(element.text);
    case "static_select":
      return readAll(element.initial_option?.text ?? element.placeholder);
    case "radio_buttons":
    case "checkboxes":
      return element.options.flatMap(({ text, description }) => readAll(text, description));
    case "plain_text_input":
      return element.initial_value ? [element.initial_value] : readAll(element.placeholder);
    case "datetimepicker":
    case "file_input":
      return [];
  }
}

function readBlock(block: Block): string[] {
  switch (block.type) {
    case "header":
      return readAll(block.text);
    case "section":
      return [
        ...readAll(block.text, ...(block.fields ?? [])),
        ...(block.accessory ? readElement(block.accessory) : []),
      ];
    case "context":
      return readAll(...block.elements);
    case "actions":
      return block.elements.flatMap(readElement);
    case "input":
      return [readText(block.label), ...readElement(block.element), ...readAll(block.hint)];
    case "rich_text":
      return block.elements.flatMap(readRichText);
    case "data_visualization":
      return [block.title];
    case "divider":
      return [];
  }
}

function readAttachment({ pretext, title, text, fields = [], footer, blocks = [] }: Attachment): string[] {
  const parts = [pretext, title, text, ...fields.flatMap((field) => [field.title, field.value]), footer];
  return [...parts.flatMap((part) => (part ? [readMrkdwn(part)] : [])), ...blocks.flatMap(readBlock)];
}

/** What a person can read in a message or view, one line a block or element. */
export function textOf({ blocks, text, attachments = [] }: Readable): string {
  const body = blocks.length === 0 && text ? [readMrkdwn(text)] : blocks.flatMap(readBlock);
  return [...body, ...attachments.flatMap(readAttachment)].join("\n");
}

export function buttonsOf({ blocks }: Readable): string[] {
  return controlsOf(blocks).flatMap(({ element }) => (element.type === "button" ? [element.text.text] : []));
}
