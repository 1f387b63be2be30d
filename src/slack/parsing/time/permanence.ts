// An entry with no expiry is permanent, so a description in which none was found has to show that none was meant.
import type { Role } from "../../../domain/entry.ts";
import { quoted } from "../../../domain/text.ts";
import { isEnglish } from "../english.ts";
import { startsLikeAWordOfTime } from "./calendar-words.ts";
import { MONTH } from "./phrases.ts";
import { CLAUSE_BREAK, tellsOfThePast } from "./setting.ts";
import { anyOf, isOneSlipFrom, THINGS } from "./vocabulary.ts";

/** Why an entry with this description may not be meant to last for ever, or null if nothing suggests that. */
export function doubtAboutPermanence(description: string, role: Role): string | null {
  const clauses = description.split(CLAUSE_BREAK).filter((clause) => clause.trim() !== "");
  const unknown = clauses.find((clause, index) => isUnknown(clause, index === 0));
  if (unknown) return `I don't know ${quoted(unknown.trim())}, so I can't tell whether it is an expiry.`;
  const passing = role === "allow" ? clauses.find(tellsOfAnOccasion) : undefined;
  return passing ? `${quoted(passing.trim())} may be a passing need. Choose how long to allow it.` : null;
}

/** Reasons that the dictionary lacks: the trade's own words, and the usual ones in other languages. */
const JARGON = new RegExp(
  `^(?:${THINGS}$|${anyOf(`fraud frod betr[uü]g betrüger estafa truffa golpe arnaque oszu oplicht фрод шахра мошен чар[дг]
    scam spam multi dupe dropship tempmail blocklist allowlist denylist ethoca verifi paypal solidgate stripe klarna amex mastercard
    acct chbk chgbk cback cdrn ofac affil misrep unauth susp synth brute sockpuppet antidetect riskified signifyd forter seon
    maxmind sumsub onfido adyen revolut venmo shopify zendesk jira tiktok asap`)})`,
);
/** The trade makes new words from these: "cardtesting", "promoabuse", "applepay", "yopmail". */
const PART = anyOf("card cash pay charge promo abuse cred fake phish smish mail vpn proxy bot");
const COMPOUND = new RegExp(`^${PART}|${PART}s?$`);
const OFTEN_TYPED = "fraud fraudster chargeback stolen scammer testing refund abuse suspicious verified".split(" ");
/** A longer clause is a sentence, and a word of time in one is left to the vocabulary. */
const MOST_WORDS = 2;

/** A word or two in no known language, where an expiry could stand: "huomiseen", "fortnite". */
function isUnknown(clause: string, isFirst: boolean): boolean {
  const words = clause.trim().split(/\s+/);
  if (words.length > MOST_WORDS || /[\d@/_]|\.\p{L}/u.test(clause)) return false;
  const telling = words
    .filter((word, index) => !isName(word, isFirst && index === 0))
    .flatMap((word) => word.toLowerCase().match(/[\p{L}\p{M}]{4,}|[^\P{L}\p{sc=Latin}]{2,}/gu) ?? []);
  return telling.length > 0 && !telling.some(isKnown);
}

/** A capital makes a name, and a few make an abbreviation. The first word may have one only because it is first. */
function isName(word: string, isFirst: boolean): boolean {
  if (!isFirst) return /^\p{Lu}/u.test(word);
  return /^\p{Lu}{2,5}s?$/u.test(word) || (/^[A-Z][a-z]\p{ASCII}*$/u.test(word) && !startsLikeAWordOfTime(word));
}

function isKnown(word: string): boolean {
  return (
    JARGON.test(word) ||
    COMPOUND.test(word) ||
    OFTEN_TYPED.some((known) => isOneSlipFrom(known, word)) ||
    isEnglish(word)
  );
}

/** Not followed by a word for whose the value is. In "paying customer" the first word says what someone is. */
const NO_HOLDER = `(?! (?:\\w+ )?${anyOf(`customer client user member partner subscriber account address team department
  office ip server service provider gateway probe tool history`)}s?\\b)`;
/** What someone means or is about to do: "so he can pay", "needs to order". */
const INTENTION =
  /\b(?:so (?:that|he|she|they|it|we)|can(?!['’]t)|will|wants?|needs?|lets?|about to|going to|to (?:pay|buy|finish|complete|place|retry|book|order|renew|test|try))\b|['’]ll\b/;
/** One event or one payment, unless the word only describes the next: "demo account". */
const OCCASION = new RegExp(
  `\\b${anyOf(`trip holidays? vacation abroad event conference campaign sale launch demo pentest testing migration
    order payment purchase transaction checkout try retry attempt`)}\\b${NO_HOLDER}`,
);
const TIME = new RegExp(
  String.raw`\b(?:${MONTH}|\w*day|tonight|now|soon|currently|morning|afternoon|evening|night|week(?:end)?|month|the \d\d?(?:st|nd|rd|th))\b`,
);
const LOOKS_BACK = /\b(?:since|last|ago|yesterday|every|each|per|a (?:day|week|month))\b/;
const IN_PROGRESS = new RegExp(
  String.raw`(?:^\s*|(?:\b(?:is|are|customer|client|user)|['’]s|['’]re) )[a-z]{3,}ing\b${NO_HOLDER}`,
);

/** An allow switches the fraud checks off, so a permanent one needs a reason that lasts: a standing fact, or the past. */
function tellsOfAnOccasion(clause: string): boolean {
  const words = clause.toLowerCase();
  if (INTENTION.test(words) || IN_PROGRESS.test(words)) return true;
  // In "booked a trip for June" only the booking is past.
  const isPast = LOOKS_BACK.test(words) || (tellsOfThePast(words) && !/\bfor\b/.test(words));
  return !isPast && (OCCASION.test(words) || TIME.test(words));
}
