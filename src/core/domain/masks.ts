// An id from Solidgate can look like a card number, or be one that someone typed into the Hub. The bot works with the
// real value, and puts a mask in its place wherever it is shown.
import { hasCardNumber, MASK, maskCardNumbers, proseHasCardNumber } from "./card-numbers.ts";
import { ERASED_IN_A_DESCRIPTION } from "./erasure.ts";

export const MASK_PROBLEM =
  "That is the mask which the bot shows for what looks like a card number, not the value itself. " +
  "Find the entry with the list command and use its button.";

/** Stands for the hidden part of a customer's value, as in `z•••@example.com`. */
export const HIDDEN = "•••";
export const HIDDEN_PROBLEM = "That is a masked value, not the value itself. Use the whole value.";

const DIGIT_RUN = /\d(?:[\s\p{Pd}._/]{0,3}\d){12,}/gu;
const MASK_WITH_DIGITS = /\[••••(\d{4})\]/g;
/** Printed in fours, the longest card number has five groups. */
const MOST_GROUPS = 5;

/** The text as it may be shown: a card number becomes `[••••4242]`, so that two can be told apart. */
export function masked(text: string): string {
  return hasCardNumber(text) ? withMasks(text) : text;
}

/** As `masked`, for a description. */
export function maskedProse(text: string): string {
  return proseHasCardNumber(text) ? withMasks(text) : text;
}

function withMasks(text: string): string {
  const visible = text.normalize("NFKC").replace(/\p{Cf}/gu, "");
  return maskCardNumbers(visible.replace(DIGIT_RUN, maskRun));
}

/** Whether the text holds a mask, even one that has lost its brackets on the way. */
export function hasMask(text: string): boolean {
  return text.includes(MASK) || /•{4}\d{4}/.test(text) || hasHiddenPart(text);
}

/** A longer run of dots is how others print a card number. */
export function hasHiddenPart(text: string): boolean {
  return /(?<!•)•{3}(?!•)/.test(text);
}

/** For a description that is to be written: `[••••4242]` becomes "ending 4242", and an erased value is left out. */
export function masksInWords(text: string): string {
  return text
    .replace(MASK_WITH_DIGITS, "ending $1")
    .replaceAll(MASK, "card number")
    .replaceAll(ERASED_IN_A_DESCRIPTION, "…");
}

/** An expiry or a security code may follow the number, and those digits must not be the ones that are kept. */
function maskRun(run: string): string {
  if (!hasCardNumber(run)) return run;
  const groups = run.split(/\D+/);
  const numbers = groups.flatMap((_, start) =>
    Array.from({ length: MOST_GROUPS }, (_, more) => groups.slice(start, start + more + 1).join("")),
  );
  const number = numbers.find(hasCardNumber);
  return number === undefined ? MASK : `[••••${number.slice(-4)}]`;
}
