import { MAX_INPUT_LENGTH, type Option } from "../block-kit/elements.ts";
import { readText } from "../block-kit/reading.ts";
import { extensionOf, type Files } from "../files.ts";
import { type Entry, entryOf, type Input, inputsOf, isFile } from "../inputs.ts";
import type { View } from "../views.ts";

/** An input's content as a person would put it: options go by their labels. */
export type Answer = string | string[] | number | { name: string; content: Uint8Array };

export const MAX_FILE_BYTES = 10 * 1024 * 1024;

export class IncompleteForm extends Error {
  constructor(objections: Record<string, string>) {
    const lines = Object.entries(objections).map(([label, text]) => `${label}: ${text}`);
    super(lines.join("\n"));
  }
}

/** An input outside an input block has no label, so it goes by its `action_id`. */
function labelOf({ block, element }: Input): string {
  return block.type === "input" ? block.label.text : element.action_id;
}

function pick<T>(items: T[], nameOf: (item: T) => string, wanted: string): T {
  const found = items.find((item) => nameOf(item) === wanted) ?? items.find((item) => nameOf(item).startsWith(wanted));
  if (!found) throw new Error(`Nothing is labelled "${wanted}". There is: ${items.map(nameOf).join(", ")}`);
  return found;
}

function optionLabel({ text }: Option): string {
  return readText(text);
}

export function findInput({ blocks }: Pick<View, "blocks">, label: string): Input {
  return pick(inputsOf(blocks), labelOf, label);
}

export function toEntry(input: Input, answer: Answer, files: Files): Entry {
  const { element } = input;
  if (element.type === "checkboxes" && Array.isArray(answer)) {
    return answer.map((label) => pick(element.options, optionLabel, label).value);
  }
  if ((element.type === "static_select" || element.type === "radio_buttons") && typeof answer === "string") {
    return pick<Option>(element.options, optionLabel, answer).value;
  }
  if (element.type === "plain_text_input" && typeof answer === "string") return answer;
  if (element.type === "datetimepicker" && typeof answer === "number") return answer;
  if (element.type === "file_input" && typeof answer === "object" && !Array.isArray(answer)) {
    return files.add(answer.name, answer.content);
  }
  throw new Error(`"${labelOf(input)}" is a ${element.type}, which cannot take that answer`);
}

function toAnswer({ element }: Input, entry: Entry): Answer | null {
  if (!("options" in element)) return entry;
  const options: Option[] = element.options;
  const labels = options.filter(({ value }) => [entry].flat().includes(value)).map(optionLabel);
  return element.type === "checkboxes" ? labels : (labels[0] ?? null);
}

/** What each of a view's inputs holds now, by label. */
export function valuesOf(view: View): Record<string, Answer | null> {
  return Object.fromEntries(
    inputsOf(view.blocks).map((input) => [labelOf(input), toAnswer(input, entryOf(view.entries, input))]),
  );
}

function objection(input: Input, entry: Entry): string | undefined {
  const { block, element } = input;
  const answer = toAnswer(input, entry);
  if (answer === null || answer === "" || (Array.isArray(answer) && answer.length === 0)) {
    return block.type === "input" && !block.optional ? "Please complete this required field." : undefined;
  }
  if (element.type === "plain_text_input" && typeof entry === "string") {
    const { min_length: min = 0, max_length: max = MAX_INPUT_LENGTH } = element;
    if (entry.length < min || entry.length > max) return `Enter between ${min} and ${max} characters.`;
  }
  if (element.type === "file_input" && isFile(entry)) {
    if (entry.content.length > MAX_FILE_BYTES) return "Choose a file of at most 10 MB.";
    if (element.filetypes?.includes(extensionOf(entry.name)) === false) {
      return `Choose a file of one of these types: ${element.filetypes.join(", ")}.`;
    }
  }
  return undefined;
}

/** What Slack's own client would object to, by label, before the bot hears of a submission. */
export function objectionsTo(view: View): Record<string, string> {
  return Object.fromEntries(
    inputsOf(view.blocks).flatMap((input) => {
      const text = objection(input, entryOf(view.entries, input));
      return text ? [[labelOf(input), text]] : [];
    }),
  );
}
