import { z } from "zod";
import { anyText, identifier, plainText } from "./text.ts";

export const MAX_INPUT_LENGTH = 3000;

const style = z.enum(["primary", "danger"]).optional();
const placeholder = plainText(150).optional();
const optionValue = z.string().min(1).max(75);

const confirm = z.strictObject({
  title: plainText(100),
  text: anyText(300),
  confirm: plainText(30).optional(),
  deny: plainText(30).optional(),
  style,
});

const option = z.strictObject({ text: anyText(75), value: optionValue, description: anyText(75).optional() });
const menuOption = z.strictObject({ text: plainText(75), value: optionValue, description: plainText(75).optional() });
const focusable = { action_id: identifier, focus_on_load: z.boolean().optional() };

export const button = z.strictObject({
  type: z.literal("button"),
  action_id: identifier,
  text: plainText(75),
  value: z.string().min(1).max(2000).optional(),
  url: z.url().max(3000).optional(),
  accessibility_label: z.string().min(1).max(75).optional(),
  style,
  confirm: confirm.optional(),
});

export const staticSelect = z.strictObject({
  type: z.literal("static_select"),
  ...focusable,
  placeholder,
  options: z.array(menuOption).min(1).max(100),
  initial_option: menuOption.optional(),
});

export const radioButtons = z.strictObject({
  type: z.literal("radio_buttons"),
  ...focusable,
  options: z.array(option).min(1).max(10),
  initial_option: option.optional(),
});

export const checkboxes = z.strictObject({
  type: z.literal("checkboxes"),
  ...focusable,
  options: z.array(option).min(1).max(10),
  initial_options: z.array(option).min(1).optional(),
});

const textInput = z.strictObject({
  type: z.literal("plain_text_input"),
  ...focusable,
  placeholder,
  initial_value: z.string().max(MAX_INPUT_LENGTH).optional(),
  multiline: z.boolean().optional(),
  min_length: z.int().min(0).max(MAX_INPUT_LENGTH).optional(),
  max_length: z.int().min(1).max(MAX_INPUT_LENGTH).optional(),
});

export const dateTimePicker = z.strictObject({
  type: z.literal("datetimepicker"),
  ...focusable,
  // Slack wants exactly ten digits, which also catches milliseconds sent for seconds.
  initial_date_time: z.int().min(1_000_000_000).max(9_999_999_999).optional(),
});

const fileInput = z.strictObject({
  type: z.literal("file_input"),
  action_id: identifier,
  filetypes: z.array(z.string().min(1)).optional(),
  max_files: z.int().min(1).max(10).optional(),
});

export const inputElement = z.discriminatedUnion("type", [
  staticSelect,
  radioButtons,
  checkboxes,
  textInput,
  dateTimePicker,
  fileInput,
]);

export type Button = z.infer<typeof button>;
export type Confirm = z.infer<typeof confirm>;
export type Option = z.infer<typeof option>;
export type InputElement = z.infer<typeof inputElement>;
export type BlockElement = Button | InputElement;
