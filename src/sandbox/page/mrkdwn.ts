import type { TextObject } from "../slack/block-kit/text.ts";
import { formatDate } from "./dates.ts";
import { type Child, el } from "./dom.ts";
import { withEmoji } from "./emoji.ts";
import { link, mention, type Names } from "./references.ts";

const STYLE_TAGS: Record<string, "strong" | "em" | "s"> = { "*": "strong", _: "em", "~": "s" };

// In order: `code`, <a reference>, and a styled run, whose markers count only at the edges of words.
const INLINE = /`([^`\n]+)`|<([^<>\n]+)>|(?<![\p{L}\p{N}])([*_~])(?!\s)(.+?)(?<!\s)\3(?![\p{L}\p{N}])/gu;
const QUOTE_MARK = /^(?:>|&gt;) ?/gm;
const QUOTED_LINES = /((?:^(?:>|&gt;).*\n?)+)/m;

function decode(text: string): string {
  return text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}

function reference(markup: string, names: Names): Child {
  const [target = "", label] = decode(markup).split("|");
  const [kind, argument = "", format = ""] = target.split("^");
  if (kind === "!date") return formatDate(Number(argument), format);
  if (kind === "!subteam") return mention("@", argument, names);
  if (/^[@!]/.test(target)) return mention("@", target.slice(1), names);
  if (target.startsWith("#")) return mention("#", target.slice(1), names);
  return link(target, label);
}

/** Slack still resolves references inside code, but no styles or emoji. */
function literal(text: string, names: Names): Child[] {
  return text.split(/<([^<>\n]+)>/).map((part, index) => (index % 2 === 1 ? reference(part, names) : decode(part)));
}

function inline(text: string, names: Names): Child[] {
  const children: Child[] = [];
  let position = 0;
  for (const match of text.matchAll(INLINE)) {
    const [whole, code, markup, marker = "", styled = ""] = match;
    children.push(withEmoji(decode(text.slice(position, match.index))));
    if (code) children.push(el("code", {}, ...literal(code, names)));
    else if (markup) children.push(reference(markup, names));
    else children.push(el(STYLE_TAGS[marker] ?? "span", {}, ...inline(styled, names)));
    position = match.index + whole.length;
  }
  return [...children, withEmoji(decode(text.slice(position)))];
}

function prose(text: string, names: Names): Child[] {
  return text
    .split(QUOTED_LINES)
    .flatMap((part, index) =>
      index % 2 === 1 ? el("blockquote", {}, ...inline(part.replace(QUOTE_MARK, ""), names)) : inline(part, names),
    );
}

export function drawMrkdwn(text: string, names: Names): HTMLElement {
  const parts = text
    .split(/```\n?([\s\S]+?)```\n?/)
    .flatMap((part, index) => (index % 2 === 1 ? el("pre", {}, ...literal(part, names)) : prose(part, names)));
  return el("div", { class: "text" }, ...parts);
}

export function plainTextOf(text: TextObject): string {
  return text.type === "plain_text" && text.emoji === false ? text.text : withEmoji(text.text);
}

export function drawText(text: TextObject, names: Names): HTMLElement {
  return text.type === "mrkdwn" ? drawMrkdwn(text.text, names) : el("div", { class: "text" }, plainTextOf(text));
}
