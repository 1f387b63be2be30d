import type { PageMessage, Setup } from "../page-server/protocol.ts";
import { el } from "./dom.ts";

const TONES = 5;

export function avatar(name: string, kind: PageMessage["authorKind"], { people }: Setup): HTMLElement {
  const tone = kind === "person" ? `tone-${(people.findIndex((person) => person.name === name) + 1) % TONES}` : kind;
  const initial = kind === "bot" ? "" : name.slice(0, 1).toUpperCase();
  return el("span", { class: `avatar ${tone}`, "aria-hidden": "true" }, initial);
}
