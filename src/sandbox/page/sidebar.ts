import type { SuggestionGroup } from "../page-server/protocol.ts";
import { button, el, reconcile } from "./dom.ts";

/** Somewhere to go: a channel, the direct messages with the bot, or its Home tab. */
export interface Place {
  id: string;
  sigil: string;
  name: string;
}

function drawGroup({ title, items }: SuggestionGroup, run: (text: string) => void): HTMLElement {
  const buttons = items.map(({ text, hint }) =>
    button(
      { class: "tile suggestion", "aria-label": text, "aria-description": hint },
      () => run(text),
      el("span", {}, text),
      hint !== undefined && el("small", {}, hint),
    ),
  );
  return el("div", {}, el("h2", {}, title), ...buttons);
}

export class Sidebar {
  readonly element: HTMLElement;
  private readonly places = el("nav", { "aria-label": "Conversations" });

  constructor(
    suggestions: SuggestionGroup[],
    private readonly go: (placeId: string) => void,
    run: (text: string) => void,
  ) {
    const groups = suggestions.map((group) => drawGroup(group, run));
    const list = el("section", { class: "suggestions", "aria-label": "Suggestions" }, ...groups);
    this.element = el("div", { class: "sidebar" }, this.places, list);
  }

  show(places: Place[], currentId: string, unreadIn: (placeId: string) => number): void {
    const entries = places.map(({ id, sigil, name }) => {
      const [current, unread] = [id === currentId, unreadIn(id)];
      const draw = (): HTMLElement =>
        button(
          { class: "place", "aria-current": current && "page" },
          () => this.go(id),
          el("span", { class: "sigil", "aria-hidden": "true" }, sigil),
          name,
          unread > 0 && el("span", { class: "badge", "aria-hidden": "true" }, String(unread)),
        );
      return { key: `${id} ${current} ${unread}`, draw };
    });
    reconcile(this.places, entries);
  }
}
