import { z } from "zod";

const flag = z.boolean().optional();
const filled = z.string().min(1);
const border = z.literal([0, 1]).optional();
const textStyle = z.strictObject({ bold: flag, italic: flag, strike: flag, code: flag }).optional();
const mentionStyle = z.strictObject({ bold: flag, italic: flag, strike: flag }).optional();

const text = z.strictObject({ type: z.literal("text"), text: filled, style: textStyle });
const link = z.strictObject({ type: z.literal("link"), url: filled, text: filled.optional(), style: textStyle });

const span = z.discriminatedUnion("type", [
  text,
  link,
  z.strictObject({ type: z.literal("user"), user_id: filled, style: mentionStyle }),
  z.strictObject({ type: z.literal("usergroup"), usergroup_id: filled, style: mentionStyle }),
  z.strictObject({ type: z.literal("channel"), channel_id: filled, style: mentionStyle }),
  z.strictObject({ type: z.literal("emoji"), name: filled, unicode: filled.optional(), style: textStyle }),
  z.strictObject({
    type: z.literal("date"),
    timestamp: z.int(),
    format: filled,
    fallback: filled.optional(),
    style: textStyle,
  }),
]);

const section = z.strictObject({ type: z.literal("rich_text_section"), elements: z.array(span).min(1) });

export const richTextPart = z.discriminatedUnion("type", [
  section,
  z.strictObject({ type: z.literal("rich_text_quote"), elements: z.array(span).min(1), border }),
  z.strictObject({
    type: z.literal("rich_text_preformatted"),
    elements: z.array(z.discriminatedUnion("type", [text, link])).min(1),
    border,
  }),
  z.strictObject({
    type: z.literal("rich_text_list"),
    style: z.enum(["bullet", "ordered"]),
    elements: z.array(section).min(1),
    indent: z.int().min(0).max(8).optional(),
    offset: z.int().min(0).optional(),
    border,
  }),
]);

export type RichTextSpan = z.infer<typeof span>;
export type RichTextPart = z.infer<typeof richTextPart>;
