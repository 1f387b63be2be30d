// Ids have no shape of their own, so one counts only where a label says what it is.
import { HIDDEN } from "../../../core/domain/masks.ts";
import { detectField, UUID } from "../../../core/domain/parse-value.ts";
import { DOUBTS, type Doubt, doubtAbout, type Sighting, sidesOf } from "./bounds.ts";

type Kind = "card" | "customer" | "order";

const LABEL = String.raw`(card|customer|order)(?:[ _.-]?account)?([ _.-]?(?:ids?|number|no\b\.?))?`;
const ID = String.raw`[\p{sc=Latin}\d][\p{sc=Latin}\d_.:@+-]{0,200}`;
const WHOLE_LABEL = new RegExp(`^${LABEL}$`, "i");
/** Only looks ahead for the id, because what follows a label may be the next label. */
const LABELLED = new RegExp(
  String.raw`(?<![a-z\d])${LABEL}(?=([\x60"']? {0,40}(?:=>|[:=#：])? {0,40}\n?(?:[ \x60"'“#[]|•(?= )){0,40})(${ID}))`,
  "giu",
);
const FURTHER = new RegExp(String.raw`^([\x60"']?(?:, ?|\n• )[\x60"']?)(${ID})(?![\w.:@+-]|[\x60"']? ?[:=])`, "u");
/** In `"customer": { "id": …` the label is the object's name. */
const NESTED = /(["'])(card|customer|order)\1\s*:\s*\{[^{}]{0,300}?\1id\1/gi;
const NOTHING = /^(?:null|nil|none|undefined|unknown|n|na|true|false|redacted|filtered)$/i;
const START_OF_UUID = /^(?=.*[a-f])[\da-f]{8}-[\da-f]{4}(?:-|$)/i;
const DATE_OR_AMOUNT = /^\d{4}-\d\d-\d\d(?:T|$)|^\d+\.\d\d$|^\d\d?:\d\d/;

export function isIdLabel(text: string): boolean {
  return WHOLE_LABEL.test(text);
}

export function* idsIn(decoded: string): Generator<Sighting> {
  const text = decoded.replace(NESTED, (object, _, name) => `${object.slice(0, -4)}"${name}_id"`);
  for (const { 0: label, 1: word = "", 2: idWord, 3: gap = "", 4: run = "", index } of text.matchAll(LABELLED)) {
    const field = kindOf(word);
    let id = withoutPunctuation(run);
    let start = index + label.length + gap.length;
    const saysId = idWord !== undefined && (field !== "card" || /id/i.test(idWord));
    const isAssigned = saysId && /[:=：]/.test(gap) && !gap.includes("\n");
    // All that the bot's own mask leaves of a short id is one letter.
    if (text.startsWith(HIDDEN, start + 1)) continue;
    if (gap === "" || NOTHING.test(id) || !(isAssigned || looksLikeId(field, id))) continue;

    const startsLine = /^[^\p{L}\p{N}]*$/u.test(sidesOf(text, index, 0).before.replace(/:\w+:/g, ""));
    const fillsLine = startsLine && /[:=\n]/.test(gap) && standsAlone(text, start, run);
    const isNamed = (saysId || gap.includes("#")) && (/\d/.test(id) || /["']$/.test(gap));
    const isProved = gap.includes("\n") ? fillsLine : provesItself(id) || isNamed || (fillsLine && /\d/.test(id));
    for (;;) {
      yield { field, text: id, doubt: doubtAboutId(text, start, id, isProved) };
      const [, comma = "", next = ""] = FURTHER.exec(text.slice(start + id.length, start + id.length + 250)) ?? [];
      if (!looksLikeId(field, next) || shapeOf(next) !== shapeOf(id)) break;
      start += id.length + comma.length;
      id = withoutPunctuation(next);
    }
  }
}

function doubtAboutId(text: string, start: number, id: string, isProved: boolean): Doubt | null {
  if (/\.{2}/.test(id) || /x{4}/i.test(id)) return DOUBTS.masked;
  if (START_OF_UUID.test(id) && !UUID.test(id)) return DOUBTS.cut;
  const sides = sidesOf(text, start, id.length);
  // The first digits of 4,999 or 1 200 are no id.
  const isPartOfNumber = /^\d{1,3}$/.test(id) && /^[, ]\d{3}\b/.test(sides.after);
  const isPlain = isProved && !isPartOfNumber && !/:|^0$|^[\d.]+e\+/i.test(id) && !DATE_OR_AMOUNT.test(id);
  return doubtAbout(sides, true) ?? (isPlain ? null : DOUBTS.weakLabel);
}

function kindOf(word: string): Kind {
  return /^card/i.test(word) ? "card" : /^order/i.test(word) ? "order" : "customer";
}

function withoutPunctuation(run: string): string {
  return run.replace(/[_.:+-]+$/, "");
}

/** Without "id:" the next word is usually prose ("card testing", "customer 3 times"). */
function looksLikeId(kind: Kind, id: string): boolean {
  const isLongEnough = id.length >= (kind === "card" ? 12 : 4) || (kind !== "card" && provesItself(id));
  return /\d/.test(id) && isLongEnough && detectField(id) === undefined && !DATE_OR_AMOUNT.test(id);
}

/** No word, count or amount is written like this. */
function provesItself(id: string): boolean {
  return UUID.test(id) || /^[a-z]+_\w*\d|^[a-z]+-\d{4}|^(?=.*[a-z])(?=.*\d)[a-z\d]{12,}$/i.test(id);
}

/** Whether the id ends its line. If a bare value comes next too, the labels may be stacked above them. */
function standsAlone(text: string, start: number, run: string): boolean {
  const [rest = "", next = ""] = text.slice(start + run.length, start + run.length + 300).split("\n", 2);
  return /^[`"'”\s]*$/.test(rest) && !/^[^\s:]*\d[^\s:]*$/.test(next.trim());
}

/** The ids in one list are written alike. */
function shapeOf(id: string): string {
  return UUID.test(id) ? "uuid" : (/^[a-z]+[_-]/i.exec(id)?.[0] ?? (/^\d+\.?$/.test(id) ? "digits" : "mixed"));
}
