import { type Block, controlsOf } from "./block-kit/blocks.ts";
import type { InputElement } from "./block-kit/elements.ts";
import type { Files, StoredFile } from "./files.ts";

/** What an input holds: text, an option's value, several of those, epoch seconds, a file, or nothing. */
export type Entry = string | string[] | number | StoredFile | null;

/** By `block_id`, then `action_id`. */
export type Entries = Record<string, Record<string, Entry>>;

export interface Input {
  block: Block;
  element: InputElement;
}

export function inputsOf(blocks: Block[]): Input[] {
  return controlsOf(blocks).flatMap(({ block, element }) => (element.type === "button" ? [] : [{ block, element }]));
}

function initialEntry(element: InputElement): Entry {
  switch (element.type) {
    case "plain_text_input":
      return element.initial_value ?? null;
    case "static_select":
    case "radio_buttons":
      return element.initial_option?.value ?? null;
    case "checkboxes":
      return element.initial_options?.map(({ value }) => value) ?? [];
    case "datetimepicker":
      return element.initial_date_time ?? null;
    case "file_input":
      return null;
  }
}

export function isFile(entry: Entry): entry is StoredFile {
  return typeof entry === "object" && entry !== null && !Array.isArray(entry);
}

export function entryOf(entries: Entries, { block, element }: Input): Entry {
  return entries[block.block_id]?.[element.action_id] ?? null;
}

export function setEntry<T>(entries: Record<string, Record<string, T>>, { block, element }: Input, entry: T): void {
  entries[block.block_id] = { ...entries[block.block_id], [element.action_id]: entry };
}

/** An input as it appears in `state.values`. */
export function describeEntry(element: InputElement, entry: Entry, files: Files): Record<string, unknown> {
  const { type } = element;
  switch (type) {
    case "plain_text_input":
      return { type, value: entry || null };
    case "static_select":
    case "radio_buttons":
      return { type, selected_option: element.options.find(({ value }) => value === entry) ?? null };
    case "checkboxes":
      return { type, selected_options: element.options.filter(({ value }) => [entry].flat().includes(value)) };
    case "datetimepicker":
      return { type, selected_date_time: entry };
    case "file_input":
      return { type, files: isFile(entry) ? [files.describe(entry)] : [] };
  }
}

/** An input that keeps its ids through an update keeps what it held, and its new initial value is ignored. */
export function entriesFor(blocks: Block[], previous: Entries = {}): Entries {
  const entries: Entries = {};
  for (const input of inputsOf(blocks)) {
    const kept = previous[input.block.block_id]?.[input.element.action_id];
    setEntry(entries, input, kept === undefined ? initialEntry(input.element) : kept);
  }
  return entries;
}

export function describeState(blocks: Block[], entries: Entries, files: Files): Record<string, unknown> {
  const values: Record<string, Record<string, unknown>> = {};
  for (const input of inputsOf(blocks)) {
    setEntry(values, input, describeEntry(input.element, entryOf(entries, input), files));
  }
  return { values };
}
