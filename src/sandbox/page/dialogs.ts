import type { Confirm } from "../slack/block-kit/elements.ts";
import { button, type Child, el } from "./dom.ts";
import { drawText, plainTextOf } from "./mrkdwn.ts";
import type { Names } from "./references.ts";

const NOTICE_MS = 6000;

function show(title: string, role: string, body: HTMLElement, ...buttons: Child[]): Promise<string> {
  const footer = el("footer", {}, ...buttons);
  const form = el("form", { method: "dialog" }, el("header", {}, el("h2", {}, title)), body, footer);
  const dialog = el("dialog", { role, "aria-label": title }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue);
    });
  });
}

export async function askToConfirm({ title, text, confirm, deny, style }: Confirm, names: Names): Promise<boolean> {
  const answer = await show(
    plainTextOf(title),
    "alertdialog",
    el("div", { class: "dialog-body" }, drawText(text, names)),
    el("button", { class: "button" }, deny?.text ?? "Cancel"),
    el("button", { class: `button ${style ?? "primary"}`, value: "yes" }, confirm?.text ?? "Okay"),
  );
  return answer === "yes";
}

export function jsonButton(content: () => unknown): HTMLElement {
  const open = (): void => {
    const source = el("pre", { class: "dialog-body json", tabindex: 0 }, JSON.stringify(content(), null, 2));
    void show("Block Kit JSON", "dialog", source, el("button", { class: "button" }, "Close"));
  };
  return button({ class: "tool", "aria-label": "View JSON", title: "View the Block Kit JSON" }, open, "{ }");
}

export function showNotice(text: string): void {
  document.querySelector(".notice")?.remove();
  const notice = el("div", { class: "notice", role: "alert" }, text);
  // Everything outside an open dialog is covered and inert.
  (document.querySelector("dialog[open]") ?? document.body).append(notice);
  setTimeout(() => notice.remove(), NOTICE_MS);
}
