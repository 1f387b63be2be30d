// Whether a value is whole: what stands on each side of it must be something that is known to end a value.
import type { Field } from "../../../core/domain/value.ts";

/** Why a value does not start ticked, in words that are shown beside it. */
export const DOUBTS = {
  cut: "may be cut short",
  masked: "part of it seems to be masked",
  unbounded: "may be part of something longer",
  wrapped: "may be broken over two lines",
  inLink: "found inside a link",
  notThePayer: "may not be the payer's",
  oddLetters: "has unusual letters",
  weakLabel: "may not be an id",
  weakOrder: "the order may not be the one meant",
} as const;

export type Doubt = (typeof DOUBTS)[keyof typeof DOUBTS];

/** One place where a value, or an order's id, stands in the text. */
export interface Sighting {
  field: Field | "order";
  text: string;
  doubt: Doubt | null;
}

/** The rest of the line on each side of a value. */
export interface Sides {
  before: string;
  after: string;
}

/** Scripts that put no space between words, so that a change of script is a boundary. For a character class. */
export const UNSPACED = String.raw`\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{scx=Hangul}\p{scx=Thai}`;

const REACH = 300;
const BREAK = String.raw`[\s,;|"“”„«»\x60()[\]{}<>，：；（）！？→—\p{Emoji_Presentation}\ufe0f${UNSPACED}]`;
const OPENS = new RegExp(String.raw`(?:^|(?![)\]}])${BREAK}|^•|:[a-z_]+:|["'\]][:=])['‘]?$`, "u");
const CLOSES = new RegExp(String.raw`^(?:['’]s?)?(?:[.:!?]?(?:$|(?![[({])${BREAK})|[!?]{2}|&\w+=)`, "u");
const ELLIPSIS_AFTER = /^(?:\.{2}|\.?[…⋯]| ?[[(<](?:\.{3}|…|trunc))/i;
const ELLIPSIS_BEFORE = /(?:\.{2}|[…⋯])[\])]?$/;
const MASK_SIGN = /[*•●∗×#█]/;

export function sidesOf(text: string, start: number, length: number): Sides {
  const before = text.slice(Math.max(0, start - REACH), start);
  const [after = ""] = text.slice(start + length, start + length + REACH).split("\n", 1);
  return { before: before.slice(before.lastIndexOf("\n") + 1), after };
}

export function startsPlainly(before: string): boolean {
  return OPENS.test(before.slice(-40));
}

/** `isIntroduced` is for a value whose start is shown by its label, as in `email=…`. */
export function doubtAbout({ before, after }: Sides, isIntroduced: boolean): Doubt | null {
  if (ELLIPSIS_AFTER.test(after) || ELLIPSIS_BEFORE.test(before) || isLeftOpen({ before, after })) return DOUBTS.cut;
  const starts = isIntroduced || startsPlainly(before);
  if (MASK_SIGN.test(after.charAt(0)) || (!starts && MASK_SIGN.test(before.slice(-1)))) return DOUBTS.masked;
  if (/:\/\/[^\s"'<>]*$/.test(before)) return DOUBTS.inLink;
  return starts && CLOSES.test(after) ? null : DOUBTS.unbounded;
}

/** A line that ends inside the quotes or brackets which open the value was cut there. */
function isLeftOpen({ before, after }: Sides): boolean {
  return after.trim() === "" && /["'<`“([](?:mailto:)?$/.test(before);
}
