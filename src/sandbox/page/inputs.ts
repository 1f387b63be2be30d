import type { PageEntry } from "../page-server/protocol.ts";
import type { Block } from "../slack/block-kit/blocks.ts";
import type { InputElement, Option } from "../slack/block-kit/elements.ts";
import { localDateTime } from "./dates.ts";
import { button, el, uniqueId } from "./dom.ts";
import { drawText, plainTextOf } from "./mrkdwn.ts";
import { inputKey, type Surface } from "./surface.ts";

type Of<Type> = Extract<InputElement, { type: Type }>;

interface Field {
  surface: Surface;
  /** Attributes that name and describe the control. */
  attributes: Record<string, string | undefined>;
  /** Undefined until the person has changed it. */
  entered: PageEntry | undefined;
  change(entry: PageEntry): void;
}

function textInput(element: Of<"plain_text_input">, { attributes, entered, change }: Field): HTMLElement {
  const common = { ...attributes, placeholder: element.placeholder?.text, autofocus: element.focus_on_load };
  const input = element.multiline ? el("textarea", { ...common, rows: 3 }) : el("input", { ...common, type: "text" });
  input.value = typeof entered === "string" ? entered : (element.initial_value ?? "");
  input.spellcheck = false;
  input.addEventListener("input", () => change(input.value));
  return input;
}

function select(element: Of<"static_select">, { attributes, entered, change }: Field): HTMLElement {
  const prompt = element.placeholder?.text ?? "Choose…";
  const menu = el(
    "select",
    { "aria-label": attributes.id ? undefined : prompt, ...attributes },
    el("option", { value: "", hidden: true }, prompt),
    ...element.options.map(({ text, value }) => el("option", { value }, plainTextOf(text))),
  );
  menu.value = typeof entered === "string" ? entered : (element.initial_option?.value ?? "");
  menu.addEventListener("change", () => change(menu.value));
  return menu;
}

function choices(element: Of<"radio_buttons" | "checkboxes">, field: Field): HTMLElement {
  const many = element.type === "checkboxes";
  const initial = [(many ? element.initial_options : element.initial_option) ?? []].flat();
  const chosen = [field.entered ?? initial.map(({ value }) => value)].flat();
  const { names } = field.surface.setup;
  const name = uniqueId();
  const choice = ({ text, value, description }: Option): HTMLElement =>
    el(
      "label",
      { class: "choice" },
      el("input", { type: many ? "checkbox" : "radio", name, value, checked: chosen.includes(value) }),
      el("div", {}, drawText(text, names), description && el("small", {}, drawText(description, names))),
    );
  const role = many ? "group" : "radiogroup";
  const group = el("div", { ...field.attributes, class: "choices", role }, ...element.options.map(choice));
  group.addEventListener("change", () => {
    const values = [...group.querySelectorAll("input")].filter(({ checked }) => checked).map(({ value }) => value);
    field.change(many ? values : (values[0] ?? null));
  });
  return group;
}

function dateTime(element: Of<"datetimepicker">, { attributes, entered, change }: Field): HTMLElement {
  const input = el("input", { ...attributes, type: "datetime-local" });
  const seconds = entered === undefined ? element.initial_date_time : entered;
  if (typeof seconds === "number") input.value = localDateTime(new Date(seconds * 1000));
  input.addEventListener("input", () => change(input.value ? new Date(input.value).getTime() / 1000 : null));
  return input;
}

function base64Of(file: File): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.addEventListener("load", () => resolve(String(reader.result).split(",")[1] ?? ""));
    reader.addEventListener("error", () => reject(reader.error));
    reader.readAsDataURL(file);
  });
}

function fileNameOf(entry: PageEntry | undefined): string {
  if (!entry || typeof entry !== "object" || Array.isArray(entry)) return "No file chosen";
  return "sample" in entry ? entry.sample : entry.name;
}

function filePicker(element: Of<"file_input">, { surface, attributes, entered, change }: Field): HTMLElement {
  const accept = element.filetypes?.map((type) => `.${type}`).join();
  const input = el("input", { ...attributes, type: "file", accept });
  const chosen = el("span", { class: "chosen", "aria-live": "polite" }, fileNameOf(entered));
  const choose = (entry: PageEntry): void => {
    change(entry);
    chosen.textContent = fileNameOf(entry);
  };
  input.addEventListener("change", async () => {
    const file = input.files?.[0];
    if (file) choose({ name: file.name, base64: await base64Of(file) });
    // Otherwise choosing the same file again, after a sample, would go unnoticed.
    input.value = "";
  });
  const samples = surface.setup.samples.map((sample) => button({ class: "chip" }, () => choose({ sample }), sample));
  return el(
    "div",
    { class: "file-picker" },
    el("div", {}, input, chosen),
    samples.length > 0 && el("div", {}, el("small", {}, "Or use a sample:"), ...samples),
  );
}

export function drawInput(
  block: Block,
  element: InputElement,
  surface: Surface,
  attributes: Field["attributes"] = {},
): HTMLElement {
  const key = inputKey(block.block_id, element.action_id);
  const tellsBot = block.type !== "input" || (block.dispatch_action && element.type !== "plain_text_input");
  const field: Field = {
    surface,
    attributes,
    entered: surface.changes.get(key)?.entry,
    change: (entry) => {
      const change = { blockId: block.block_id, actionId: element.action_id, entry };
      surface.changes.set(key, change);
      if (tellsBot) void surface.act({ kind: "choose", target: surface.target(), change });
    },
  };
  switch (element.type) {
    case "plain_text_input":
      return textInput(element, field);
    case "static_select":
      return select(element, field);
    case "radio_buttons":
    case "checkboxes":
      return choices(element, field);
    case "datetimepicker":
      return dateTime(element, field);
    case "file_input":
      return filePicker(element, field);
  }
}
