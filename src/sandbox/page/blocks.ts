import type { Block } from "../slack/block-kit/blocks.ts";
import type { BlockElement, Button } from "../slack/block-kit/elements.ts";
import { drawChart } from "./chart.ts";
import { askToConfirm } from "./dialogs.ts";
import { button, el, uniqueId } from "./dom.ts";
import { drawInput } from "./inputs.ts";
import { drawText, plainTextOf } from "./mrkdwn.ts";
import { link } from "./references.ts";
import { drawRichText } from "./rich-text.ts";
import type { Surface } from "./surface.ts";

function drawButton(block: Block, element: Button, surface: Surface): HTMLElement {
  const press = async (): Promise<void> => {
    if (element.confirm && !(await askToConfirm(element.confirm, surface.setup.names))) return;
    if (element.url) link(element.url).click();
    await surface.act({ kind: "press", target: surface.target(), blockId: block.block_id, button: element });
  };
  const attributes = { class: `button ${element.style ?? ""}`, "aria-label": element.accessibility_label };
  return button(attributes, press, plainTextOf(element.text));
}

function drawElement(block: Block, element: BlockElement, surface: Surface): HTMLElement {
  return element.type === "button" ? drawButton(block, element, surface) : drawInput(block, element, surface);
}

function drawSection(block: Extract<Block, { type: "section" }>, surface: Surface): HTMLElement {
  const { names } = surface.setup;
  const fields = block.fields && el("div", { class: "fields" }, ...block.fields.map((text) => drawText(text, names)));
  return el(
    "div",
    { class: "section" },
    el("div", { class: "blocks" }, block.text && drawText(block.text, names), fields),
    block.accessory && drawElement(block, block.accessory, surface),
  );
}

function drawField(block: Extract<Block, { type: "input" }>, surface: Surface): HTMLElement {
  const error = surface.errors[block.label.text];
  const id = uniqueId();
  const control = drawInput(block, block.element, surface, {
    id,
    "aria-labelledby": `${id}-label`,
    "aria-describedby": `${id}-notes`,
    "aria-invalid": error && "true",
  });
  const label = el("label", { id: `${id}-label`, for: id }, plainTextOf(block.label));
  return el(
    "div",
    { class: "field" },
    el("div", {}, label, block.optional && el("small", {}, " (optional)")),
    control,
    el(
      "div",
      { id: `${id}-notes` },
      error !== undefined && el("div", { class: "error", role: "alert" }, error),
      block.hint && el("small", {}, plainTextOf(block.hint)),
    ),
  );
}

export function drawBlock(block: Block, surface: Surface): HTMLElement {
  const { names } = surface.setup;
  switch (block.type) {
    case "header":
      return el("h3", {}, plainTextOf(block.text));
    case "section":
      return drawSection(block, surface);
    case "context":
      return el("div", { class: "context" }, ...block.elements.map((text) => drawText(text, names)));
    case "data_visualization":
      return drawChart(block);
    case "divider":
      return el("hr");
    case "actions":
      return el("div", { class: "actions" }, ...block.elements.map((element) => drawElement(block, element, surface)));
    case "input":
      return drawField(block, surface);
    case "rich_text":
      return el("div", { class: "text" }, ...block.elements.map((part) => drawRichText(part, names)));
  }
}
