import cardValidator from "card-validator";

export const CARD_NUMBER_PROBLEM =
  "That contains what looks like a card number, which this bot never stores or sends on. " +
  "Use Solidgate's card id instead: looking up the order shows it.";

export const MASK = "[card number]";

// Digits in a UUID or an IP address can pass the Luhn check by chance, so those are matched first and passed over.
const UUID = /[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/;
const IPV4 = /(?<![\d.])\d{1,3}(?:\.\d{1,3}){3}(?!\.?\d)/;
const GAP = /[\s\p{Pd}._/]/u;
const DIGIT_GROUPS = new RegExp(`\\d+(?:${GAP.source}{1,3}(?!${IPV4.source}|${UUID.source})\\d+)*`, "u");
const CANDIDATES = new RegExp(`${UUID.source}|${IPV4.source}|(${DIGIT_GROUPS.source})`, "giu");
const SHORTEST = 13;
const LONGEST = 19;
/** Spares nearly every cell of a large file the slower search. */
const ENOUGH_DIGITS = new RegExp(`(?:\\d${GAP.source}{0,3}){${SHORTEST}}`, "u");

/** Whether the text holds a payment card number, however it is spaced. */
export function hasCardNumber(text: string): boolean {
  return maskCardNumbers(text) !== text;
}

/** Returns the text untouched unless it holds a card number. */
export function maskCardNumbers(text: string): string {
  if (text.length < SHORTEST) return text;
  const visible = text.normalize("NFKC").replace(/\p{Cf}/gu, "");
  if (!ENOUGH_DIGITS.test(visible)) return text;
  const masked = visible.replace(CANDIDATES, (match: string, run: string | undefined) =>
    run !== undefined && holdsCardNumber(run.split(/\D+/)) ? MASK : match,
  );
  return masked === visible ? text : masked;
}

function holdsCardNumber(groups: string[]): boolean {
  if (isCardNumber(groups.join(""))) return true;
  // Among other numbers (an expiry, a CVC, an amount) only the groupings printed on cards count,
  // or any long list of ids would be refused by chance.
  return groups.some((first, start) => {
    if (first.length !== 4) return isCardNumber(first);
    return [3, 4, 5].some((count) => {
      const part = groups.slice(start, start + count);
      return /^4(444|4443|65|64|441)$/.test(part.map((group) => group.length).join("")) && isCardNumber(part.join(""));
    });
  });
}

function isCardNumber(digits: string): boolean {
  if (digits.length < SHORTEST || digits.length > LONGEST) return false;
  return cardValidator.number(digits, { luhnValidateUnionPay: true }).isValid;
}
