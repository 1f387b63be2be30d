// Accounts for the values that a description names. One is part of a sentence only where the word before it ties it in.
import { type Field, fieldNamed } from "../../core/domain/fields.ts";
import { detectField, UUID } from "../../core/domain/parse-value.ts";
import { refang } from "../../core/domain/text.ts";
import { CUSTOMER_ID, type TypedValue, VERB } from "./leading-values.ts";
import { timePhrasesIn } from "./time/phrases.ts";

export interface OtherValue extends TypedValue {
  /**
   * - related: "same person as b@example.com", which the person may want listed too
   * - aside: "not b@example.com", "reported by b@example.com" or "order 1234", which they do not
   * - listed: it stands as one more value would
   * - unexplained: none of these
   */
  role: "related" | "aside" | "listed" | "unexplained";
}

const TOKENS = /[^\s,;()[\]<>"“”|]+|[,;\n|]/g;
const TIES =
  /^(?:as|from|to|with|via|like|of|on|at|in|using|uses?|used|behind|shares?|shared|sharing|matches|matching|matched|see|cf|was|is|same|through)$/;
const SETS_ASIDE = /^(?:not|except|excluding|than|by|per|cc|ask|contact|victim)$/;
/** An id after one of these is that thing's, and so no value of a list. */
const HAS_OWN_ID =
  /^(?:orders?|ticket|case|ref|txn|transaction|payment|dispute|chargeback|alert|invoice|subscription)$/;
/** Words that neither tie a value in nor break the tie. */
const NEUTRAL =
  /^(?:the|an?|his|her|their|its|this|that|our|user|account|address|id|e-?mail|ip|card|customer|old|new|(?:un)?block|allow|please|pls|\d+(?:min|mo|[hdwy])|[-–—:#=/>•*]+)$/;
const JOINS = /^(?:and|or|plus|also|&|\+|[,;|])$/;
const NEGATION = /\b(?:not|don'?t|never|except|excluding|instead of|rather than|leave|keep|spare)\b/i;
const ENDS_IN_NEGATION = new RegExp(`${NEGATION.source}(?: (?:touch|include))?$`, "i");
/** The description asks for more than the first value. */
const ASKS_FOR_MORE =
  /\b(?:too|as well|together with|along with|both|all of|(?:and|also|pls|please|then) (?:un)?(?:block|allow|remove|ban)|same (?:for|goes)|also$)/i;
/** A reference such as RISK-4411 or #4411, an amount, or a word such as 3DS2. */
const NO_ID =
  /^(?:[a-z]{2,10}-\d{1,7}|#\S+|[$€£]?\d{1,4}(?:[.,]\d+)?\D*|.{1,4}|(?:ord|order|inv|txn|ch|dp|sub)[_-]\S+|\d+[-/.:][\d/.:-]+|[a-z]+\d|\d{1,3}[a-z]+)$/i;

const REFERENCE = /^[A-Z]{2,6}\d+$/;

export function otherValuesIn(description: string): OtherValue[] {
  const tokens = refang(description).match(TOKENS) ?? [];
  const found: OtherValue[] = [];
  let role: OtherValue["role"] = "listed";
  let clause = "";
  let isAfterValue = true;
  for (const [index, token] of tokens.entries()) {
    const word = token.toLowerCase().replace(/[.:!?]+$/, "") || token;
    const value = valueAt(token, tokens[index - 1] ?? "", tokens[index - 2] ?? "", role === "listed" && clause === "");
    // "seen (at) work" is no address.
    if (value && (value.text.includes(".") || description.includes(value.text))) {
      const isSubject = VERB.test(` ${tokens.slice(index + 1, index + 4).join(" ")}`);
      const isUnknown = value.field === null && !detectField(value.text) && !UUID.test(value.text);
      let own: OtherValue["role"] = role;
      if (value.field === null && !detectField(value.text) && HAS_OWN_ID.test(clause.split(" ").at(-1) ?? ""))
        own = "aside";
      else if (role === "related" ? NEGATION.test(clause) : ENDS_IN_NEGATION.test(clause)) own = "aside";
      else if (role === "listed" ? isSubject || isUnknown : role === "related" && ASKS_FOR_MORE.test(description))
        own = "unexplained";
      found.push({ ...value, role: own });
      isAfterValue = true;
    } else if (token === "\n" || JOINS.test(word)) {
      // "same as b@example.com and c@example.com" ties both in.
      if (token === "\n" || !isAfterValue || word === "also") [role, clause] = ["listed", ""];
    } else if (!NEUTRAL.test(word) && !fieldNamed(word)) {
      role = SETS_ASIDE.test(word) ? "aside" : TIES.test(word) ? "related" : "unexplained";
      if (/[.!?]$/.test(token)) [role, clause] = ["listed", ""];
      else clause += ` ${word}`;
      isAfterValue = false;
    }
  }
  return found;
}

/** `opens` says that a further value could stand here, so that any id needs explaining. */
function valueAt(token: string, previous: string, beforeThat: string, opens: boolean): TypedValue | undefined {
  if (/^[a-z]+:\/\/|^www\./i.test(token)) return undefined;
  const text = token.replace(/^[*`']+|[*`':!?]+$|(?<!\.)\.$/g, "").replace(/^[a-z_]+[=:](?=[^:]+$)/i, "");
  const typed = (field: Field | null): TypedValue => ({ text, isQuoted: false, field });
  if (detectField(text)) return typed(null);
  const label = (/^[a-z_]+(?=[=:].)/i.exec(token)?.[0] ?? (/^id:?$/i.test(previous) ? beforeThat : previous)).replace(
    /:$/,
    "",
  );
  const named = fieldNamed(label);
  const isId = /^[\w-]+$/.test(text) && /\d/.test(text) && !NO_ID.test(text) && timePhrasesIn(text).length === 0;
  if (named === "customer" && isId) return typed(named);
  if (UUID.test(text)) return typed(named === "card" ? named : null);
  if (CUSTOMER_ID.test(text)) return typed("customer");
  if (named === "cardholder" && opens && /^\p{Lu}\p{Ll}/u.test(text)) return typed(null);
  return opens && isId && !REFERENCE.test(text) && (named !== "card" || /\D/.test(text)) ? typed(null) : undefined;
}
