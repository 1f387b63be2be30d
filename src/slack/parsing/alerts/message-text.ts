import { z } from "zod";
import { fromMarkup } from "../markup.ts";

const MAX_LENGTH = 100_000;

const node = z.record(z.string(), z.unknown());
/** Where messages, blocks and attachments keep what a person can read, in the order in which it is shown. */
const READABLE = ["pretext", "title", "text", "value", "fields", "elements", "rows", "blocks", "footer", "attachments"];
const INLINE = /^rich_text_(section|quote|preformatted)$/;

/** All the text of a message, whoever posted it and however it is built. */
export function textOfMessage(message: unknown): string {
  return read(message).slice(0, MAX_LENGTH);
}

function read(part: unknown): string {
  if (typeof part === "string") return fromMarkup(part.slice(0, MAX_LENGTH)).replace(/<?https?:\/\/\S+/g, decoded);
  if (Array.isArray(part)) return part.map(read).join("\n");
  const { data } = node.safeParse(part);
  if (data === undefined) return "";
  const { type, text, url, elements } = data;
  // Rich text is not markup, and one value can be split over several spans.
  if (typeof type === "string" && INLINE.test(type) && Array.isArray(elements)) return elements.map(read).join("");
  if (type === "text" || type === "raw_text") return String(text ?? "");
  if (type === "link")
    return String(url).startsWith("mailto:") ? fromMarkup(`<${url}|${text ?? ""}>`) : String(text ?? url);
  if (type === "user" || type === "emoji" || type === "channel") return " ";
  // A button's value is for its app, not for the reader.
  if (type === "button") return "";
  const parts = READABLE.flatMap((key) => read(data[key]) || []);
  return parts.join(typeof data.value === "string" ? ": " : "\n");
}

/** `?email=a%40example.com` in a link is a value too. */
function decoded(url: string): string {
  return url.replace(/%40/g, "@").replace(/%2B/gi, "+").replaceAll("&", " ");
}
