// Alerts quote their values out of JSON, URLs, HTML and mail. Each layer is undone before anything is looked for.
import { unescape as percentDecoded } from "node:querystring";
import { decodeHTMLStrict } from "entities";
import { refang, tidy, withoutColours } from "../../../core/domain/text.ts";

/** Stands where an escape has two readings. It parts words but is no boundary, so nothing beside it starts ticked. */
const UNSURE = "\ufffd";
/** JSON in a URL in an HTML email is about as deep as it goes. */
const MOST_LAYERS = 3;

const EMPHASIS = /(?<![\p{L}\p{N}*_\\@.•])(\*\*?|_)(?![\s*@])(.{0,300}?[^\s*\\])\1(?:(?<=:\1)|(?![\p{L}\p{N}*_@•]))/gu;
const BACKSLASHED = /\\(?:u([\da-fA-F]{4})|x([\da-fA-F]{2})|([nrt])|([!-/:-@[-`{-~]))/g;
const INLINE_TAG = /<\/?(?:a|b|i|u|em|strong|span|code|font|wbr)(?:\s[^<>]*)?\/?>/gi;
const BLOCK_TAG = /<\/?(?:br|p|div|li|tr|table|h\d)(?:\s[^<>]*)?\/?>/gi;

export function decode(text: string): string {
  // Twice, for bold inside italics.
  let decoded = fromQuotedPrintable(text).replace(EMPHASIS, "$2").replace(EMPHASIS, "$2");
  for (let layer = 0; layer < MOST_LAYERS; layer++) {
    decoded = fromHtml(decoded).replace(BACKSLASHED, fromBackslash).replace(/\S+/g, fromPercents);
  }
  return refang(tidy(withoutColours(decoded))).replaceAll("＠", "@");
}

function fromHtml(text: string): string {
  return decodeHTMLStrict(text.replace(INLINE_TAG, "").replace(BLOCK_TAG, "\n"));
}

/** Mail's own encoding. A single `=3D` or a line that ends in `=` does not prove that it is in use. */
function fromQuotedPrintable(text: string): string {
  const signs = text.match(/=(?:3D|20|40)(?!\d)|(?<=\S)=\n/g) ?? [];
  if (new Set(signs).size < 2) return text.replace(/=3D|=\n/g, (sign) => (sign === "=\n" ? sign : "=") + UNSURE);
  return text
    .replaceAll("=\n", "")
    .replace(/(?:=(?:3D|20|40|2[BE]|[C-F][\dA-F](?:=[89AB][\dA-F])+))+/g, (run) =>
      percentDecoded(run.replaceAll("=", "%")),
    );
}

function fromBackslash(
  _: string,
  unicode: string | undefined,
  byte: string | undefined,
  space: string | undefined,
  punctuation: string | undefined,
  at: number,
  text: string,
): string {
  if (punctuation) return punctuation;
  if (!space) return String.fromCharCode(Number.parseInt(unicode ?? byte ?? "", 16));
  // In CORP\nancy@example.com the n is a letter. It is surely a line break only in a quoted string or after a sign.
  const before = text.slice(Math.max(0, at - 500), at);
  const couldBeLetter = /[A-Z]{2}$/.test(before) || (/\w$/.test(before) && !/["'].*$/.test(before));
  return couldBeLetter && /[a-z]/.test(text.charAt(at + 2)) ? `\n${UNSURE}` : "\n";
}

function fromPercents(word: string): string {
  if (!word.includes("%")) return word;
  // Where the @ is encoded a plus would be too, so a bare one may be a space.
  const spaced = word.replace(/(?<![\w.+%-])(?<!mail=)[\w.+%-]+/gi, (part) =>
    part.includes("%40") ? part.replaceAll("+", UNSURE) : part,
  );
  // What is decoded inside a link must not end it.
  const ends = word.includes("://") ? /[\s"'<>]/g : /\s/g;
  return spaced.replace(/(?:%[\da-f]{2})+/gi, (run) => percentDecoded(run).replace(ends, UNSURE));
}
