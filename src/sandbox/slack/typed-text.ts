const MENTION = /&lt;(@[A-Z0-9_]+)&gt;/g;
const URL_OR_EMAIL = /(https?:\/\/(?:(?!&[lg]t;)[^\s|])+)|(?<![\w.+-])[\w.+-]+@[a-z\d-]+(?:\.[a-z\d-]+)+/gi;

export function escapeText(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

export function unescapeText(text: string): string {
  return text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}

/** A typed message as Slack stores it: escaped, with mentions kept, and links and emails wrapped in markup. */
export function asMessageText(typed: string): string {
  return escapeText(typed)
    .replace(URL_OR_EMAIL, (match, url: string | undefined) => (url ? `<${url}>` : `<mailto:${match}|${match}>`))
    .replace(MENTION, "<$1>");
}
