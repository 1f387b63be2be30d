import type { PageView } from "../page-server/protocol.ts";
import { el } from "./dom.ts";
import type { Context } from "./surface.ts";
import { ViewBody } from "./view-body.ts";

/** The bot's Home tab. */
export class Home {
  readonly element = el("section", { class: "home", "aria-label": "App Home" });
  private shown: { id: string; body: ViewBody } | undefined;

  constructor(private readonly context: Context) {}

  show(view: PageView | undefined): void {
    if (!view) {
      this.shown = undefined;
      this.element.replaceChildren(el("p", { class: "empty" }, "Waiting for the bot…"));
      return;
    }
    if (this.shown?.id !== view.id) {
      this.shown = { id: view.id, body: new ViewBody(this.context, view.id) };
      this.element.replaceChildren(this.shown.body.element);
    }
    this.shown.body.show(view);
  }
}
