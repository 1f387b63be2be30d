import { z } from "zod";
import { type Block, block, controlsOf, elementsOf } from "./blocks.ts";
import type { BlockElement, Option } from "./elements.ts";
import { plainText } from "./text.ts";

type Surface = "message" | "modal" | "home";

const UNAVAILABLE: Record<Surface, BlockElement["type"][]> = {
  message: ["file_input"],
  modal: [],
  home: ["file_input", "datetimepicker"],
};

function repeats(name: string, ids: string[]): string[] {
  return ids.filter((id, index) => ids.indexOf(id) !== index).map((id) => `${name} "${id}" is used twice`);
}

function sameOption(a: Option, b: Option): boolean {
  return a.value === b.value && a.text.text === b.text.text && a.description?.text === b.description?.text;
}

function optionProblems(element: BlockElement): string[] {
  if (!("options" in element)) return [];
  const initial =
    element.type === "checkboxes" ? (element.initial_options ?? []) : [element.initial_option ?? []].flat();
  const values = element.options.map(({ value }) => value);
  const strays = initial.filter((chosen) => !element.options.some((option) => sameOption(option, chosen)));
  return [
    ...repeats("option value", values),
    ...strays.map(({ value }) => `initial option "${value}" is not one of the options`),
  ];
}

/** The rules that span several blocks or elements. */
function layoutProblems(blocks: Block[], surface: Surface): string[] {
  const elements = controlsOf(blocks).map(({ element }) => element);
  const blockIds = blocks.map(({ block_id }) => block_id);
  const actionIds = blocks.map((each) => elementsOf(each).map(({ action_id }) => action_id));
  const misplaced = elements.filter(({ type }) => UNAVAILABLE[surface].includes(type));
  const focused = elements.filter((element) => "focus_on_load" in element && element.focus_on_load);
  return [
    ...repeats("block_id", blockIds),
    ...actionIds.flatMap((ids) => repeats("action_id", ids)),
    ...elements.flatMap(optionProblems),
    ...misplaced.map(({ type }) => `${type} is not available in a ${surface}`),
    ...(focused.length > 1 ? ["only one element may have focus_on_load"] : []),
  ];
}

function blocksOn(surface: Surface, maxBlocks: number): z.ZodType<Block[]> {
  return z
    .array(block)
    .max(maxBlocks)
    .superRefine((blocks, context) => {
      for (const problem of layoutProblems(blocks, surface)) context.addIssue(problem);
    });
}

const attachment = z.looseObject({
  color: z.string().optional(),
  fallback: z.string().optional(),
  pretext: z.string().optional(),
  title: z.string().optional(),
  text: z.string().optional(),
  fields: z.array(z.object({ title: z.string(), value: z.string(), short: z.boolean().optional() })).optional(),
  footer: z.string().optional(),
  blocks: blocksOn("message", 50).optional(),
});

export const messageContent = z
  .object({
    text: z.string().max(40_000).default(""),
    blocks: blocksOn("message", 50).default([]),
    attachments: z.array(attachment).max(100).default([]),
  })
  .refine(
    ({ text, blocks, attachments }) => text !== "" || blocks.length + attachments.length > 0,
    "a message needs text, blocks or attachments",
  );

const viewIdentity = {
  callback_id: z.string().max(255).default(""),
  private_metadata: z.string().max(3000).default(""),
  external_id: z.string().max(255).default(""),
};

export const modalContent = z
  .strictObject({
    type: z.literal("modal"),
    ...viewIdentity,
    title: plainText(24),
    submit: plainText(24).optional(),
    close: plainText(24).optional(),
    blocks: blocksOn("modal", 100),
    clear_on_close: z.boolean().default(false),
    notify_on_close: z.boolean().default(false),
  })
  .refine(
    ({ submit, blocks }) => submit !== undefined || blocks.every(({ type }) => type !== "input"),
    "a modal with an input block needs a submit button",
  );

export const homeContent = z.strictObject({ type: z.literal("home"), ...viewIdentity, blocks: blocksOn("home", 100) });

const viewContent = z.discriminatedUnion("type", [modalContent, homeContent]);

export type Attachment = z.infer<typeof attachment>;
export type MessageContent = z.infer<typeof messageContent>;
export type ModalContent = z.infer<typeof modalContent>;
export type ViewContent = z.infer<typeof viewContent>;

export function problemsIn(error: z.ZodError | undefined): string[] {
  return (error?.issues ?? []).map(({ path, message }) =>
    path.length > 0 ? `${path.join(".")}: ${message}` : message,
  );
}

/** Why Slack would refuse this message; empty if it would not. */
export function checkMessage(message: { text?: unknown; blocks?: unknown }): string[] {
  return problemsIn(messageContent.safeParse(message).error);
}

/** Why Slack would refuse this modal or Home view; empty if it would not. */
export function checkView(view: unknown): string[] {
  return problemsIn(viewContent.safeParse(view).error);
}
