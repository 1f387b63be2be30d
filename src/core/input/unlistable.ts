// Things that people ask to block or look up, and that no list can hold. Each has one answer, in every command.
import type { Field } from "../domain/fields.ts";

const ANSWERS = {
  domain:
    "No list can hold a domain: Solidgate lists whole email addresses, not domains. Use each address, or ask Solidgate for a rule that covers the domain.",
  bin: "No list can hold a BIN: Solidgate lists single cards. Use the card id, which looking up the order shows, or ask Solidgate for a rule that covers the BIN.",
  phone:
    "No list can hold a phone number. Use the customer's email, card id or customer id, which looking up one of their orders shows.",
  person:
    "No list can hold a person or a channel in Slack. Use the customer's email, card id or customer id, which looking up one of their orders shows.",
};
const IF_AN_ID = " If it is a customer id, write customer and then the id in quotes.";

const NAMED: [RegExp, string][] = [
  [/^(?:(?:card )?(?:bins?|iin)(?: range| number)?)[\s:=#]*\d/i, ANSWERS.bin],
  [/^(?:phone|tel|telephone|mobile|cell|msisdn|whatsapp)(?: number)?[\s:=]+[+(\d]/i, ANSWERS.phone],
  [/^(?:e-?mail )?(?:domains?|site|website|url)[\s:=]+[*@]*[^\s@]+\.[^\s@]+(?:\s|$)/i, ANSWERS.domain],
  [
    /^(?:\+\d[\d ().-]{6,}\d|\(\d{3}\) ?\d{3}[ -]\d{4}|\d{3}[ .-]\d{3}[ .-]\d{4}|0\d{2,4} \d{3,4} ?\d{3,4})(?![\w@.-]*[a-z@])/i,
    ANSWERS.phone + IF_AN_ID,
  ],
];
const DOMAIN = /^(?:(?:h[tx]{2}ps?|ftp):\/\/[^@]*|(?:\*?@|\*\.)?(?:[\p{L}\d-]+\.)+\p{L}{2,}(?:\/[^@]*)?)$/iu;

/** For text that starts by naming such a thing: `bin 411111`, `+44 7700 900123`. */
export function unlistableAtStart(text: string): string | undefined {
  return NAMED.find(([pattern]) => pattern.test(text.trimStart()))?.[1];
}

/** Six or eight digits that start as a card does may be a customer id too, so they are looked up before this is said. */
export function binAnswerFor(words: readonly string[]): string | undefined {
  return words.some((word) => /^[2-6]\d{5}(?:\d\d)?$/.test(word)) ? ANSWERS.bin : undefined;
}

/** For one word, given as a value of that field or of none. */
export function unlistableValue(field: Field | null, word: string): string | undefined {
  if (field === "card" && /^(?:\d{6}|\d{4} ?\d{4})$/.test(word)) return ANSWERS.bin;
  if (/^@[^@.]+$/.test(word)) return ANSWERS.person;
  // A customer id may have dots, as in jane.test.
  if (DOMAIN.test(word) && (field !== "customer" || /^[@*]|:\/\//.test(word)) && field !== "cardholder")
    return ANSWERS.domain + (field === "customer" || (field === null && !/[@/]/.test(word)) ? IF_AN_ID : "");
  return field === "customer" ? undefined : unlistableAtStart(word);
}
