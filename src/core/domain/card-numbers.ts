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

/** The start of an id, as in `cus_` or `ORD-`, or a word that says that an id follows. */
const ID_BEFORE = /(?:\p{L}\d*[_-]?|\b(?:order|customer)(?:[ _](?:account[ _])?id)?[\s:=#"“`]+)$/iu;
/** In a description any word may run into a card number, so only an order's id or a usual prefix makes an id. */
const ID_BEFORE_IN_PROSE =
  /(?:\border(?:[ _]id)?[\s:=#"“`]+(?:[\w-]*[a-z_-])?|(?<!\p{L})(?:ord|order|cus|cust|usr|user|acct?|txn?|inv|sub|ref)[_-])$/iu;
const CARD_BEFORE = /(?<!\p{L})(?:card|cc|pan|visa|mc|mastercard|amex|number|num|no)[\s:=#_-]*$/iu;
/** Two numbers this long are two ids, since no card is printed that way. */
const SHORTEST_ID = 7;

/** As `hasCardNumber`, for text that was given as an order's or a customer's id, which may be all digits. */
export function idHasCardNumber(id: string): boolean {
  return hasCardNumber(`order ${id}`);
}

/** Whether the text holds a payment card number, however it is spaced. */
export function hasCardNumber(text: string): boolean {
  return maskCardNumbers(text) !== text;
}

/** As `hasCardNumber`, for a description, where digits need more proof to count as an id. */
export function proseHasCardNumber(text: string): boolean {
  return maskUnlessAfter(ID_BEFORE_IN_PROSE, text) !== text;
}

/** Returns the text untouched unless it holds a card number. */
export function maskCardNumbers(text: string): string {
  return maskUnlessAfter(ID_BEFORE, text);
}

function maskUnlessAfter(idBefore: RegExp, text: string): string {
  if (text.length < SHORTEST) return text;
  const visible = text.normalize("NFKC").replace(/\p{Cf}/gu, "");
  if (!ENOUGH_DIGITS.test(visible)) return text;
  const masked = visible.replace(CANDIDATES, (match: string, run: string | undefined, at: number) =>
    run !== undefined && holdsCardNumber(run.split(/\D+/), visible.slice(Math.max(0, at - 30), at), idBefore)
      ? MASK
      : match,
  );
  return masked === visible ? text : masked;
}

/** One long number in ten passes the Luhn check, so what stands before it decides whether it is an id. */
function holdsCardNumber(groups: string[], before: string, idBefore: RegExp): boolean {
  const [first = "", ...others] = groups;
  const isCalledACard = CARD_BEFORE.test(before);
  // The test cards with which people try the bot repeat two or three digits, as no id does.
  const isId = !isCalledACard && idBefore.test(before) && first.length >= SHORTEST_ID && new Set(first).size > 3;
  if (isId) return others.length > 0 && holdsCardNumber(others, "", idBefore);
  const areIds = !isCalledACard && groups.filter(({ length }) => length >= SHORTEST_ID).length > 1;
  if (!areIds && isCardNumber(groups.join(""))) return true;
  // Among other numbers (an expiry, a CVC, an amount) only the groupings printed on cards count,
  // or any long list of ids would be refused by chance.
  return groups.some((group, start) => {
    if (group.length !== 4) return isCardNumber(group);
    return [3, 4, 5].some((count) => {
      const part = groups.slice(start, start + count);
      return /^4(444|4443|65|64|441)$/.test(part.map(({ length }) => length).join("")) && isCardNumber(part.join(""));
    });
  });
}

function isCardNumber(digits: string): boolean {
  if (digits.length < SHORTEST || digits.length > LONGEST) return false;
  return cardValidator.number(digits, { luhnValidateUnionPay: true }).isValid;
}
