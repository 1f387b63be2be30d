// The Show button of a masked message, and what it gives.

import { type Block, button, context, type Message, markup, present, say } from "./blocks.ts";
import { MOST_BLOCKS } from "./budget.ts";
import { type ChangeFacts, changeView } from "./change.ts";
import { maskable, type Source } from "./maskable.ts";
import { resultBlocks } from "./results.ts";

export const NOTHING_TO_SHOW = say("The bot no longer has the values that this message was about.");

/** Show joins the message's own buttons. Where each entry has a row of them, it gets a row at the end. */
export function withShow(message: Message, source: Source): Message {
  const show = button("Show", "show", source);
  const { blocks } = message;
  const rows = blocks.filter((block) => block.type === "actions");
  const row = rows.length === 1 || blocks.length >= MOST_BLOCKS ? rows.at(-1) : undefined;
  const withButton: Block[] = row
    ? blocks.map((block) => (block === row ? { ...row, elements: [...row.elements, show] } : block))
    : [...blocks.slice(0, MOST_BLOCKS - 1), { type: "actions", elements: [show] }];
  return { ...message, blocks: withButton };
}

/** A private copy is never redrawn, so it keeps no row of buttons unless it is there to be decided on. */
export const shownView = maskable((view: Message, keepsButtons: boolean, hasFile: boolean): Message => {
  const file = hasFile ? " A file with every value follows as a direct message." : "";
  const blocks = view.blocks.filter(({ type }) => keepsButtons || type !== "actions");
  const note = context(markup(`Only you see this. The audit trail records that you did.${file}`));
  return { text: view.text, blocks: present([...blocks, note]) };
});

/** The change's message, with the outcome of each value where they are few enough to read here. */
export const shownChangeView = maskable((facts: ChangeFacts, hasFile: boolean): Message => {
  const { text, blocks } = changeView(facts);
  const finished = hasFile ? [] : facts.items.filter(({ outcome }) => outcome !== null);
  const results = finished.flatMap((item) => resultBlocks(facts, item, facts));
  return shownView({ text, blocks: [...blocks, ...results] }, facts.change.status === "pending", hasFile);
});
