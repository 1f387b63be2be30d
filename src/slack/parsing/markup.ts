import { tidy } from "../../core/domain/text.ts";

/** What a person saw on their screen, from the markup in which Slack delivers it. */
export function fromMarkup(markup: string): string {
  const text = markup
    .replace(/<([^<>|\s]+)(?:\|([^<>]*))?>/g, readLink)
    .replace(/&(amp|lt|gt);/g, (_: string, name: string) => (name === "amp" ? "&" : name === "lt" ? "<" : ">"));
  return tidy(text).replaceAll("```", "\n");
}

function readLink(whole: string, target: string, label: string | undefined): string {
  if (target.startsWith("mailto:")) return label?.includes("@") ? label : target.slice(7).replace(/\?.*/, "");
  if (target.startsWith("tel:")) return label ?? target.slice(4);
  if (/^[@#]/.test(target)) return target.charAt(0) + (label || target.slice(1)).replace(/^[@#]/, "");
  if (target.startsWith("!")) return label ?? `@${target.slice(1)}`;
  if (!/^[a-z]+:\/\//i.test(target)) return whole;
  // Slack links anything that looks like a host. A label that someone chose is kept together with its address.
  return label === undefined ? target : target.includes(label) ? label : `${label} (${target})`;
}
