// Whether a length of time is the expiry ("card testing, 7d") or part of the story ("5 cards in 2 days").
import type { TimePhrase } from "./phrases.ts";
import { isAnOrder, looksAhead, namesAnEvent, PAST_VERB, type Role, type Setting, tellsOfThePast } from "./setting.ts";

// What stands before it.
const BACKWARDS = /\b(?:last|past|previous|prior|first|every|per) $/;
const PREPOSITION =
  /(?:\b(?:in|within|inside|over|after|during|under|across|of|(?:in|for) (?:less|fewer) than)|[<>])(?: (?:the|about|just|only|under|like))* ?$/;
/** In "account taken over 30d" the preposition belongs to the verb. */
const PHRASAL_VERB = /\b(?:t[ao]\w*k\w*|log\w*|sign\w*|check\w*|cash\w*|br[eo]\w*k\w*)[ -](?:over|in) $/;
const MEASURED = new RegExp(
  `\\b(?:${PAST_VERB}(?: up| in| for)?|been \\w+ing|waiting|with us|is|age|velocity|window|tenure|around|at|on|from|since)(?: only| just)?[ :=]*$`,
  "u",
);
/** A name for wrongdoing, which has no length of its own. After any other words, "4 years" may end the sentence. */
const LABEL =
  /^(?!.*\b(?:is|was|been|has|had|s)\b).*\b(?:fraud|abus|scam|spam|test|attack|takeover|ato\b|chargeback|cbs?\b|dispute|refund|card|bots?\b|mule|stolen)\w* $/;
const COUNT = /(?:^| )\d{1,3}x? \p{L}|twice|times/u;

// What stands after it.
const AGE = /^[ -](?:ago|old|in a row|(?:earlier|back|straight)(?= *$| (?:he|she|they|we|and)\b))/;
const RELATION = /^ (?:of(?! course)|after|before|between|since|later|apart|late|into|prior|from(?! now)|without)\b/;
/** Before these, even `30d` may be a span in the past. */
const SPAN = /^ (?:of|between|apart|later|late|into|\w+ (?:sign|regist|creat|first|last|the order|purchase|deliver))/;
const TENURE =
  /^ (?:(?:loyal |good )?(?:customer|client|member) *$|tenure|history|inactiv|overdue|unpaid|no |with (?:us|no))/;
const PRODUCT =
  /^ (?:free )?(?:trial|plan|sub|membership|contract|licen[cs]e|window|velocity|limit|refund|return|mail)/;
const MEASURE = /^ (?:hold|block|ban|suspension|cool-?(?:down|off)|timeout|pass|exception|expiry)\b/;

export function roleOfLength({ lead, words }: TimePhrase, setting: Setting): Role {
  const { before, after, isFirst, opens, closes, isOrdered } = setting;
  // People write an expiry as `7d`, and tell a story in whole words.
  const isCompact = !/[ -]/.test(words);
  const isBrief = /^(?!24|48|72)[\d.]+[ -]?(?:h|min|s)/i.test(words);
  const isThreeDSecure =
    /^3 ?d$/i.test(words) &&
    (/^[ -]secure/.test(after) || /\b(?:no|non|without|fail\w*|pass\w*|bypass\w*)[ -]$/.test(before));
  if (isThreeDSecure) return "description";
  if (/\bthan $/.test(before) && !PREPOSITION.test(before)) return "unclear";
  if (AGE.test(after))
    return lead !== null || (isFirst && isCompact && !/^.ago/.test(after)) ? "unclear" : "description";
  // In "12 month plan" the length describes the word after it.
  const isAdjective = !closes && /[ -]\p{L}+(?<!s)$/iu.test(words);
  if (isAdjective && PRODUCT.test(after)) return opens || isOrdered ? "unclear" : "description";
  if (lead !== null) return roleAfterLead(words, isCompact, setting);

  if (BACKWARDS.test(before)) return "description";
  if (PREPOSITION.test(before)) {
    const subject = before.replace(PREPOSITION, "");
    const isStory = namesAnEvent(subject) && !looksAhead(subject) && !isAnOrder(subject) && !PHRASAL_VERB.test(before);
    return isStory ? "description" : "unclear";
  }
  if (RELATION.test(after)) {
    if (isCompact && !isBrief) return isFirst && !SPAN.test(after) ? "expiry" : "unclear";
    const isStory = isBrief || SPAN.test(after) || tellsOfThePast(before);
    return isStory && !opens && !isOrdered ? "description" : "unclear";
  }
  if (MEASURE.test(after)) return opens ? "expiry" : "unclear";
  if (isAdjective && !/^1 /.test(words)) return opens && !isBrief ? "likely" : "unclear";
  if ((!isCompact && TENURE.test(after)) || (words === "3D" && !(isFirst && closes))) return "unclear";
  if (isFirst || isOrdered) return "expiry";

  const hasCount = COUNT.test(before);
  const isRate = hasCount && (/^an? \w+$/i.test(words) || /\/ ?$/.test(before));
  if (isRate) return "description";
  if (MEASURED.test(before) || (isBrief && (hasCount || !closes))) return "unclear";
  const standsApart = isCompact || opens || LABEL.test(before);
  if (closes && standsApart && !hasCount && !/\w[-/:=]$/.test(before) && !/min/i.test(words)) return "expiry";
  return isCompact || closes || opens ? "likely" : "unclear";
}

/** "For 3 days" may be how long the block lasts, or how long the fraud did. */
function roleAfterLead(words: string, isCompact: boolean, setting: Setting): Role {
  const { before, after, isFirst, opens, closes, isOrdered } = setting;
  if (isOrdered || (opens && (isFirst || closes))) return /^ (?:now|he|she|they)\b/.test(after) ? "unclear" : "expiry";
  const hasLasted =
    /\bbeen \w+ing\b|\bbeen an? |\b(?:was|were) \w+ing\b|\bwith us $/.test(before) || /^ (?:now|already)\b/.test(after);
  const isTenure = /\b(?:customer|client|member|subscriber) $/.test(before);
  if (!isCompact && (hasLasted || (isTenure && /year/i.test(words)))) return "description";
  if (hasLasted || isTenure || (tellsOfThePast(before) && !isCompact)) return "unclear";
  return isCompact && closes && !MEASURED.test(before) && !COUNT.test(before) ? "expiry" : "likely";
}
