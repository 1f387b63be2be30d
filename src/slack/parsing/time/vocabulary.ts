// The words of time that have no reading here. A description is taken as it stands only if it is free of them.
import { ENDS, LETTER, MONTH } from "./phrases.ts";

/** An underscore stands for a space. */
export function anyOf(words: string): string {
  return `(?:${words.trim().split(/\s+/).join("|").replaceAll("_", " ")})`;
}

/** What the story of a fraud is about, and what its numbers count. */
export const THINGS = `${anyOf(`card order refund dispute charge chargeback cb payment purchase transaction txn tx attempt try tries
  decline failure alert claim complaint return account signup registration login user customer name email address ip device
  country countries people time strike warning ticket report hit request req item coupon code promo voucher bonus bonuses
  trial subscription offence offense incident case attack abuse scam testing traffic activity takeover ato bin bot flag
  ban block review identity identities profile phone session auth retry retries reversal withdrawal deposit referral message
  threat violation cancellation booking download install loss losses fraudster mule match matches inquiry inquiries`)}s?`;

const OTHER_LANGUAGES = anyOf(String.raw`
  tagen? einen_tag woche[n]? monate?n? stunden? jahre?n? morgen heute bis vorübergehend vorerst vorläufig befristet erstmal zeitweise kurz
  jours? semaines? mois heures? années? un_an demain aujourd\S+ jusqu\S* provisoire${LETTER}* pour_l'instant pour_le_moment
  d[ií]as? semanas? m[eê]s meses horas? a[nñ]os? mañana hoy hasta por_ahora amanhã hoje até por_enquanto
  giorn[oi] settiman[ae] mes[ei] ann[oi] domani oggi fino_a${LETTER}* per_ora
  dag dagen dagar dage weken maand(?:en)? uur jaar veck(?:a|or) tijdelijk voorlopig tillfällig${LETTER}* midlertidig${LETTER}*
  dni dzień tydzień tygodni${LETTER}* miesi${LETTER}+ godzin${LETTER}* jutr[oa] tymczasow${LETTER}+ na_razie na_rok týden uge uke viik${LETTER}+ gün hafta geçici
  день дн[еяіи]${LETTER}? сутки суток недел${LETTER}+ месяц${LETTER}* час(?:а|ов)? год до завтра сегодня временн${LETTER}+ пока
  тиж${LETTER}+ добу місяц${LETTER}+ годин${LETTER}? рік сьогодні тимчасов${LETTER}+ поки`);

const SHORT = anyOf("short limited fixed quick brief little soft");
const SEASON = anyOf(
  `${MONTH} christmas xmas easter new_year holidays? season spring summer autumn winter q[1-4] trip`,
);

/** Words that set an end without saying when. */
const NOT_FOR_EVER = [
  // A temporary mailbox is a reason, and says nothing of the block.
  `tempo?r(?!ary)${LETTER}+|(?:temp|tmp|temporary)(?![ -]?(?:e-?mail|mail|inbox|address|domain|card|phone|number|account))`,
  `for (?:now|the (?:time|moment|duration|rest|present)|a (?:${SHORT} )?(?:bit|time|period|moment|spell|sec|second))`,
  `(?:for|over|through|thru|next) (?:the |his |her |their )?${SEASON}|for (?:this |the )(?:morning|afternoon|evening)`,
  String.raw`(?:through|thru|to) (?:the )?(?:\d\d?(?:st|nd|rd|th|[/.]\d\d?(?![.\d]))|end)|(?:not|too) (?:for )?long(?! ago| after)|as long as`,
  "during (?:the |our )?(?:investigation|review|appeal)|(?<=^ *|[,\n-] *)(?:during|while|unless|(?:this )(?:afternoon|evening)(?= *$))",
  `${SHORT}[ -](?:term|time|lived|while|period|block|ban|one)|(?:a|little) while(?! (?:ago|back))|time[ -](?:limited|boxed)`,
  "(?:just|only|this) (?:once|this time)|one[ -](?:time|off)|(?:for (?:this|one|a single)|one) (?:order|purchase|payment)(?= *(?:$|only))",
  String.raw`(?:while|whilst) (?:we|i|they|it|under|investigat|review|check|wait|verif|travel|on|abroad|the)\w*`,
  `(?:pending|awaiting) ${LETTER}+|on hold|(?<!card )expir(?:y|es?|ation)(?! dates?)`,
  String.raw`(?:unblock|unban|lift|remove|revert|undo|review|revisit|(?:re)?check) (?:\w+ )?(?:later|soon|after|when|once|if)`,
  // An end is announced, and what follows could not be read as one. A card has an expiry and last digits of its own.
  String.raw`(?<!card )${ENDS}[.:= ]+(?:(?:on|at|after) )?\d[\d/.-]*`,
  "(?:will|to)(?: be)? (?:unblock|lift|remov|revert|undo|revisit)\\w*",
  anyOf(`until till? ttl wknd nxt wks? mths? tonite awhile briefly momentarily shortly provisional(?:ly)? interim meantime meanwhile sometime probation pause
    cool[_-]?(?:down|off) cooling[_-]off atm(?=$)`),
  String.raw`${MONTH}\.? \d\d? ?[-–] ?\d\d?|\d\d? ?[-–] ?\d\d? ${MONTH}`,
  OTHER_LANGUAGES,
];
const SIGNS = "[日天周週月年０-９]|時間|小时|까지|まで|暂时|一時";
const VAGUE = new RegExp(`(?<!${LETTER}|\\d)(?:${NOT_FOR_EVER.join("|")})(?!${LETTER}|\\d)|${SIGNS}`, "i");
/** These speak of the block only where they are a clause of their own. */
const ALONE = new RegExp(
  String.raw`(?<=^ *|[,;(] *)(?:${SHORT}|hold|timeout|suspend|overnight|later|hourly|daily|weekly|monthly|a (?:sec|bit|moment)|p\d+[dwmy]|pt\d+[hm]|[dhw]\d+|\d\d?[/.]\d\d?)(?=[ .!]*(?:$|[,;)]|(?:only|ban|block|please)\b))`,
  "i",
);

const UNITS = "minute hour day night week weekend fortnight month quarter year"
  .split(" ")
  .flatMap((unit) => [unit, `${unit}s`]);
/** What shows that a unit of time tells of the past or of a rate: "last month", "10/day", "days ago". */
const BEFORE_A_UNIT =
  /(?:\b(?:last|past|previous|same|per|every|each|that|all|other|first|recent|at|in|within|late|of|prime|launch|boxing)[ -]|\/ ?|'s )$/;
const AFTER_A_UNIT = /^[ -](?:ago|old|after|before|later|earlier|apart|trad\w+|one|end|shift|sale|promo|deliver\w+)\b/;
/** Long enough that a word one slip away from them is that slip. */
const OFTEN_MISTYPED = `until tomorrow temporarily temporary today tonight weekend fortnight forever
  monday tuesday wednesday thursday friday saturday sunday`.split(/\s+/);

/** A word that says "not for ever", or a unit of time that nothing explains. */
export function vagueTimeIn(text: string): string | undefined {
  const lower = text.toLowerCase();
  const isOpen = ({ 0: word, index }: RegExpExecArray): boolean => {
    const [before, after] = [lower.slice(0, index), lower.slice(index + word.length)];
    if (UNITS.includes(word))
      return /\b(?:rest|end) of (?:the )?$/.test(before) || !(BEFORE_A_UNIT.test(before) || AFTER_A_UNIT.test(after));
    const isCounted = /\b(?:an?|one|two|three|four|five|six|seven|ten|few|next) $/.test(before);
    return (isCounted && isMistypedUnit(word)) || OFTEN_MISTYPED.some((known) => isMisspelt(known, word));
  };
  return (VAGUE.exec(text) ?? ALONE.exec(text) ?? [...lower.matchAll(/\p{L}{3,}/gu)].find(isOpen))?.[0];
}

export function isMistypedUnit(word: string): boolean {
  return /^(?:dys?|ds|mnths?|hs|mons?)$/i.test(word) || UNITS.some((unit) => isOneSlipFrom(unit, word.toLowerCase()));
}

/** Doubling the wrong letter, as in "tommorow", is two slips but one mistake. */
function isMisspelt(known: string, word: string): boolean {
  const undoubled = (text: string): string => text.replace(/(.)\1/g, "$1");
  return isOneSlipFrom(known, word) || (word !== known && undoubled(word) === undoubled(known));
}

/** One letter added, dropped or changed, or two swapped, and the first one right. */
export function isOneSlipFrom(known: string, word: string): boolean {
  if (word === known || word[0] !== known[0] || word === `${known}s`) return false;
  const at = [...known].findIndex((letter, index) => letter !== word[index]);
  if (at < 0) return word.length === known.length + 1;
  const [a, b] = [known.slice(at), word.slice(at)];
  return a.slice(1) === b.slice(1) || a.slice(1) === b || a === b.slice(1) || `${a[1]}${a[0]}${a.slice(2)}` === b;
}
