import type { PagePerson, Setup } from "../page-server/protocol.ts";
import { avatar } from "./avatar.ts";
import { el } from "./dom.ts";

function personChoice(person: PagePerson, setup: Setup, choose: (person: PagePerson) => void): HTMLElement {
  const radio = el("input", { type: "radio", name: "person", checked: person === setup.people[0] });
  radio.addEventListener("change", () => choose(person));
  const words = el("span", { class: "who" }, el("strong", {}, person.name), " ", el("small", {}, person.role));
  return el("label", { class: "person", title: person.role }, radio, avatar(person.name, "person", setup), words);
}

export function drawTopBar(setup: Setup, choose: (person: PagePerson) => void): HTMLElement {
  const people = setup.people.map((person) => personChoice(person, setup, choose));
  return el(
    "header",
    { class: "top-bar" },
    el(
      "div",
      { class: "brand" },
      avatar(setup.botName, "bot", setup),
      el(
        "div",
        {},
        el("h1", {}, "fraudlist-bot ", el("span", { class: "sandbox-mark" }, "Sandbox")),
        el("small", {}, "The real bot; Slack and Solidgate are local stand-ins"),
      ),
    ),
    el(
      "div",
      { class: "people", role: "radiogroup", "aria-labelledby": "acting-as" },
      el("small", { id: "acting-as" }, "Acting as"),
      ...people,
    ),
  );
}
