import type { PageModal } from "../page-server/protocol.ts";
import { jsonButton } from "./dialogs.ts";
import { button, el, uniqueId } from "./dom.ts";
import type { Context } from "./surface.ts";
import { ViewBody } from "./view-body.ts";

/** The top of the person's stack of modals. It opens and closes only when the stand-in says so. */
export class Modal {
  readonly element: HTMLDialogElement;
  private readonly title = el("h2", { id: uniqueId() });
  private readonly content = el("div", { class: "dialog-body" });
  private readonly submitButton = el("button", { class: "button primary" });
  private readonly closeButton = button({ class: "button" }, () => this.requestClose());
  /** By view id, so that a covered modal still has its input when it comes back. */
  private readonly bodies = new Map<string, ViewBody>();
  private shown: PageModal | undefined;

  constructor(private readonly context: Context) {
    const source = jsonButton(() => ({ blocks: this.shown?.blocks }));
    const footer = el("footer", {}, this.closeButton, this.submitButton);
    const form = el("form", { novalidate: true }, el("header", {}, this.title, source), this.content, footer);
    this.element = el("dialog", { "aria-labelledby": this.title.id }, form);
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      void this.submit();
    });
    this.element.addEventListener("cancel", (event) => {
      // Dismissing a file chooser sends a `cancel` up from its input too.
      if (event.target !== this.element) return;
      event.preventDefault();
      this.requestClose();
    });
  }

  show(modal: PageModal | undefined): void {
    const previous = this.shown;
    this.shown = modal;
    if (!modal) {
      this.element.close();
      this.element.querySelector(".notice")?.remove();
      this.content.replaceChildren();
      this.bodies.clear();
      return;
    }
    const body = this.bodies.get(modal.id) ?? new ViewBody(this.context, modal.id);
    this.bodies.set(modal.id, body);
    body.show(modal);
    this.title.textContent = modal.title;
    this.closeButton.textContent = modal.close ?? "Cancel";
    this.submitButton.textContent = modal.submit ?? "";
    this.submitButton.hidden = modal.submit === undefined;
    if (previous?.id !== modal.id) {
      this.content.replaceChildren(body.element);
      if (!this.element.open) this.element.showModal();
      (this.find("[autofocus]") ?? this.find("input, textarea, select") ?? this.closeButton).focus();
    } else if (JSON.stringify(previous.errors) !== JSON.stringify(modal.errors)) {
      this.find("[aria-invalid]")?.focus();
      this.find(".error")?.scrollIntoView({ block: "nearest" });
    }
  }

  private find(selector: string): HTMLElement | null {
    return this.content.querySelector(selector);
  }

  private async submit(): Promise<void> {
    const body = this.shown && this.bodies.get(this.shown.id);
    if (!body) return;
    this.submitButton.disabled = true;
    await this.context.act({ kind: "submit", target: body.target() });
    this.submitButton.disabled = false;
  }

  private requestClose(): void {
    void this.context.act({ kind: "close-modal" });
  }
}
