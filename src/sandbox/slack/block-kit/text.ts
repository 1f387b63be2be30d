import { z } from "zod";

export interface PlainText {
  type: "plain_text";
  text: string;
  emoji?: boolean;
}

export interface Mrkdwn {
  type: "mrkdwn";
  text: string;
  verbatim?: boolean;
}

export type TextObject = PlainText | Mrkdwn;

export function plainText(maxLength: number): z.ZodType<PlainText> {
  return z.strictObject({
    type: z.literal("plain_text"),
    text: z.string().min(1).max(maxLength),
    emoji: z.boolean().optional(),
  });
}

export function anyText(maxLength: number): z.ZodType<TextObject> {
  const text = z.string().min(1).max(maxLength);
  return z.discriminatedUnion("type", [
    z.strictObject({ type: z.literal("plain_text"), text, emoji: z.boolean().optional() }),
    z.strictObject({ type: z.literal("mrkdwn"), text, verbatim: z.boolean().optional() }),
  ]);
}

/** A `block_id` or `action_id`. Slack makes one up where the app gives none. */
export const identifier = z
  .string()
  .min(1)
  .max(255)
  .default(() => Math.random().toString(36).slice(2, 10));
