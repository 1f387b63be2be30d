import { z } from "zod";
import { chart } from "./chart.ts";
import {
  type BlockElement,
  button,
  checkboxes,
  dateTimePicker,
  inputElement,
  radioButtons,
  staticSelect,
} from "./elements.ts";
import { richTextPart } from "./rich-text.ts";
import { anyText, identifier, plainText } from "./text.ts";

const accessories = [button, staticSelect, radioButtons, checkboxes] as const;

const section = z
  .strictObject({
    type: z.literal("section"),
    block_id: identifier,
    text: anyText(3000).optional(),
    fields: z.array(anyText(2000)).min(1).max(10).optional(),
    accessory: z.discriminatedUnion("type", accessories).optional(),
    expand: z.boolean().optional(),
  })
  .refine(({ text, fields }) => text !== undefined || fields !== undefined, "a section needs text or fields");

const input = z.strictObject({
  type: z.literal("input"),
  block_id: identifier,
  label: plainText(2000),
  element: inputElement,
  hint: plainText(2000).optional(),
  optional: z.boolean().optional(),
  dispatch_action: z.boolean().optional(),
});

export const block = z.discriminatedUnion("type", [
  section,
  input,
  chart,
  z.strictObject({ type: z.literal("header"), block_id: identifier, text: plainText(150) }),
  z.strictObject({ type: z.literal("divider"), block_id: identifier }),
  z.strictObject({ type: z.literal("context"), block_id: identifier, elements: z.array(anyText(3000)).min(1).max(10) }),
  z.strictObject({ type: z.literal("rich_text"), block_id: identifier, elements: z.array(richTextPart).min(1) }),
  z.strictObject({
    type: z.literal("actions"),
    block_id: identifier,
    elements: z
      .array(z.discriminatedUnion("type", [...accessories, dateTimePicker]))
      .min(1)
      .max(25),
  }),
]);

export type Block = z.infer<typeof block>;

/** An interactive element with the block that holds it. Their two ids are its address. */
export interface Control {
  block: Block;
  element: BlockElement;
}

export function elementsOf(block: Block): BlockElement[] {
  if (block.type === "actions") return block.elements;
  if (block.type === "input") return [block.element];
  return block.type === "section" && block.accessory ? [block.accessory] : [];
}

export function controlsOf(blocks: Block[]): Control[] {
  return blocks.flatMap((block) => elementsOf(block).map((element) => ({ block, element })));
}
