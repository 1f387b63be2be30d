import { el } from "./dom.ts";

/** The names of users, groups and channels, by id. */
export type Names = Record<string, string>;

export function mention(sigil: "@" | "#", id: string, names: Names): HTMLElement {
  return el("span", { class: "mention" }, sigil + (names[id] ?? id));
}

/** Other schemes, `javascript:` among them, are shown but lead nowhere. */
export function link(url: string, label: string = url): HTMLElement {
  if (!/^(https?|mailto):/i.test(url)) return el("span", {}, label);
  return el("a", { href: url, target: "_blank", rel: "noreferrer" }, label);
}
