import type { RichTextPart, RichTextSpan } from "../slack/block-kit/rich-text.ts";
import { formatDate } from "./dates.ts";
import { type Child, el } from "./dom.ts";
import { emojiAt, withEmoji } from "./emoji.ts";
import { link, mention, type Names } from "./references.ts";

const STYLE_TAGS = [
  ["code", "code"],
  ["bold", "strong"],
  ["italic", "em"],
  ["strike", "s"],
] as const;

function content(span: RichTextSpan, names: Names): Child {
  switch (span.type) {
    case "text":
      return span.text;
    case "link":
      return link(span.url, span.text);
    case "user":
      return mention("@", span.user_id, names);
    case "usergroup":
      return mention("@", span.usergroup_id, names);
    case "channel":
      return mention("#", span.channel_id, names);
    case "emoji":
      return emojiAt(span.unicode) ?? withEmoji(`:${span.name}:`);
    case "date":
      return formatDate(span.timestamp, span.format);
  }
}

function drawSpans(spans: RichTextSpan[], names: Names): Child[] {
  return spans.map((span) => {
    const style: Record<string, boolean | undefined> = span.style ?? {};
    return STYLE_TAGS.reduce((inner, [flag, tag]) => (style[flag] ? el(tag, {}, inner) : inner), content(span, names));
  });
}

export function drawRichText(part: RichTextPart, names: Names): HTMLElement {
  switch (part.type) {
    case "rich_text_section":
      return el("div", {}, ...drawSpans(part.elements, names));
    case "rich_text_quote":
      return el("blockquote", {}, ...drawSpans(part.elements, names));
    case "rich_text_preformatted":
      return el("pre", {}, ...drawSpans(part.elements, names));
    case "rich_text_list": {
      const items = part.elements.map(({ elements }) => el("li", {}, ...drawSpans(elements, names)));
      const list =
        part.style === "bullet" ? el("ul", {}, ...items) : el("ol", { start: (part.offset ?? 0) + 1 }, ...items);
      list.style.marginInlineStart = `${(part.indent ?? 0) * 1.5}em`;
      return list;
    }
  }
}
