// Slack refuses a message whose blocks' JSON passes about 11,000 characters. No view has to count: the messenger sends a
// long one in parts, and shortens one that has to stay a single message.
import type { RichTextBlockElement, RichTextElement } from "@slack/types";
import { type Block, cut, type Message, markup, type Text } from "./blocks.ts";

/** A message's blocks, as JSON, are shorter than this. */
export const BUDGET = 10_000;

/** What a masked message may take before it gets its Show button. */
export const BUDGET_BESIDE_SHOW = BUDGET - 250;

/** What a message that will be masked may take while it is whole. A mask can be a little longer than its value. */
export const BUDGET_BEFORE_MASKING = BUDGET_BESIDE_SHOW - 350;

export const MOST_BLOCKS = 50;

const LEFT_OUT: Block = {
  type: "context",
  elements: [markup("Some of this is left out, since Slack would not take it.")],
};

/** How many values a block keeps, and how many characters a text keeps. The first that fits is used. */
const CUTS = [
  { values: 10, characters: 1_000 },
  { values: 10, characters: 300 },
  { values: 10, characters: 100 },
  { values: 3, characters: 100 },
];
type Cut = (typeof CUTS)[number];

export function fits(blocks: readonly Block[], budget = BUDGET): boolean {
  return JSON.stringify(blocks).length < budget;
}

/** The view that shows the most things and still fits, or else the one that shows `least`. */
export function mostThatFit(least: number, most: number, viewOf: (shown: number) => Message, budget = BUDGET): Message {
  let [low, high] = [least, most];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (fits(viewOf(middle).blocks, budget)) low = middle;
    else high = middle - 1;
  }
  return viewOf(low);
}

/** The same blocks over as many messages as they need. Only a block that is too long by itself loses anything. */
export function inParts(message: Message, budget = BUDGET): [Message, ...Message[]] {
  if (fits(message.blocks, budget)) return [message];
  const pieces = paragraphsOf(message.blocks).flatMap((blocks) =>
    fits(blocks, budget) ? [blocks] : blocks.map((block) => shortened({ text: "", blocks: [block] }, budget).blocks),
  );
  let last: Message = { ...message, blocks: [] };
  const parts: [Message, ...Message[]] = [last];
  for (const piece of pieces) {
    if (!fits([...last.blocks, ...piece], budget)) {
      last = { ...message, blocks: [] };
      parts.push(last);
    }
    last.blocks.push(...piece);
  }
  return parts;
}

/** One message that says that it is cut. However small the budget, it keeps its buttons, its start and some values. */
export function shortened(message: Message, budget = BUDGET): Message {
  if (fits(message.blocks, budget)) return message;
  let blocks: Block[] = [];
  for (const limits of CUTS) {
    blocks = [...message.blocks.map((block) => cutBlock(block, limits)), LEFT_OUT];
    if (fits(blocks, budget)) return { ...message, blocks };
  }
  // The first two blocks say what it is about, and the last before the note says which change or page it is.
  for (let index = blocks.length - 3; index >= 2 && !fits(blocks, budget); index -= 1) {
    if (!hasButtons(blocks[index])) blocks.splice(index, 1);
  }
  return { ...message, blocks };
}

/** Small print and buttons belong to the blocks above them, so a part ends after those. */
function paragraphsOf(blocks: readonly Block[]): Block[][] {
  const isTrailer = (block?: Block): boolean => block?.type === "context" || block?.type === "actions";
  const paragraphs: Block[][] = [];
  for (const [index, block] of blocks.entries()) {
    if (index === 0 || (isTrailer(blocks[index - 1]) && !isTrailer(block))) paragraphs.push([]);
    paragraphs.at(-1)?.push(block);
  }
  return paragraphs;
}

function hasButtons(block: Block | undefined): boolean {
  return block?.type === "actions" || (block?.type === "section" && block.accessory !== undefined);
}

function cutBlock(block: Block, limits: Cut): Block {
  // Markup is the bot's own words, which are short, and a cut could break a link or a mention.
  const cutText = (text: Text): Text =>
    text.type === "mrkdwn" ? text : { ...text, text: cut(text.text, limits.characters) };
  switch (block.type) {
    case "section":
      return block.text ? { ...block, text: cutText(block.text) } : block;
    case "context":
      return { ...block, elements: block.elements.map((each) => (each.type === "image" ? each : cutText(each))) };
    case "rich_text":
      return { ...block, elements: block.elements.map((each) => cutRichText(each, limits)) };
    default:
      return block;
  }
}

/** A value is shown whole or not at all. */
function cutRichText(element: RichTextBlockElement, { values, characters }: Cut): RichTextBlockElement {
  if (element.type !== "rich_text_section" && element.type !== "rich_text_quote") return element;
  const isValue = (span: RichTextElement): boolean => span.type === "text" && span.style?.code === true;
  const starts = element.elements.flatMap((span, index) => (isValue(span) ? [index] : []));
  const elements = element.elements
    .slice(0, starts[values])
    .map((span) => (span.type === "text" && !isValue(span) ? { ...span, text: cut(span.text, characters) } : span));
  return { ...element, elements };
}
