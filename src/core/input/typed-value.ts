// The gateway accepts almost any text, so a slip in pasting would be listed and would block nobody. A typed value
// therefore has to have the shape that real ones have. Quotes say that an unusual one is meant.
import { FIELD_NOUNS, type Field } from "../domain/fields.ts";
import { detectField, parseValue } from "../domain/parse-value.ts";
import { type Parsed, problem } from "../domain/parsed.ts";
import { quoted } from "../domain/text.ts";
import { type Value, withUnicodeDomain } from "../domain/value.ts";
import type { Word } from "./scanner.ts";
import { unlistableValue } from "./unlistable.ts";

const PLAIN: Record<Field, { shape: RegExp; otherwise: string }> = {
  email: {
    shape:
      /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_+&'-]*(?:\.[\p{L}\p{M}\p{N}_+&'-]+)*@(?!.*\.com(?:\.\p{L}{3,}|(?!pany|munity|puter)\p{L}+)$).+\.(?:[\p{L}\p{M}]+|xn--[\w-]+)$/u,
    otherwise: "is not a valid email address as it stands: it may be masked, or have a stray mark or word stuck to it",
  },
  ip: { shape: /./, otherwise: "" },
  card: {
    shape: /^(?:[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|(?:card|crd)[_-][\w-]+|(?=.*[a-z])(?!.*xxxx)\w{10,})$/i,
    otherwise: "does not look like Solidgate's card id: it may be cut short, rounded or a masked card number",
  },
  customer: {
    shape: /^(?!\d\.\d+E\+)[\p{L}\p{N}_]+(?:(?:[.:|@+/']|:\/\/|-+)[\p{L}\p{N}_]+)*=*$/iu,
    otherwise:
      "does not look like one whole id: it may be several, masked, rounded by a spreadsheet, or have a stray mark",
  },
  cardholder: { shape: /^\p{L}[^@*•]*$/u, otherwise: "does not look like a name" },
};

/** Checks one value that a person typed or pasted. Without a field, it has to show by its shape what it is. */
export function parseTypedValue(chosen: Field | null, { text: typed, isQuoted }: Word): Parsed<Value> {
  const text = isQuoted || chosen === "cardholder" ? typed : withoutFullStop(typed);
  const answer = isQuoted && chosen === "customer" ? undefined : unlistableValue(chosen, text);
  if (answer) return problem(answer);
  const field = chosen ?? detectField(text) ?? (/^\d+\.[\d.]+$/.test(text) ? "ip" : /@/.test(text) ? "email" : null);
  if (field === null) return problem(`${quoted(text)} is not an email or an IP address. Choose its payment field.`);
  if (/(?:\.\.|…)$/.test(text))
    return problem(`${quoted(text)} looks cut short. Give the whole ${FIELD_NOUNS[field]}.`);
  const parsed = parseValue(field, text);
  if (!parsed.ok || isQuoted) return parsed;
  const { value } = parsed.value;
  const { shape, otherwise } = PLAIN[field];
  const cause = shape.test(value)
    ? hasLookAlikes(withUnicodeDomain(value), field) && "has look-alike letters from another alphabet"
    : otherwise;
  return cause
    ? problem(`${quoted(text)} ${cause}. If it really is the ${FIELD_NOUNS[field]}, put it in quotes.`)
    : parsed;
}

export function withoutFullStop(text: string): string {
  return text.replace(/(?<=[^.])(?:\.|[?!]+|:)$/, (mark) => (mark === ":" && text.endsWith("::") ? mark : ""));
}

const LATIN = /^[a-z\u00c0-\u017f\u01a0-\u01b0\u0218-\u021b\u1e00-\u1eff\p{M}]+$/iu;
const PASSES_FOR_LATIN = /^[аеорсухіјѕԁԛԝһӏαονικρυ]+$/iu;

/** Each run of letters is in one alphabet, and one in another alphabet does not pass for Latin. */
function hasLookAlikes(text: string, field: Field): boolean {
  if (!/\P{ASCII}/u.test(text)) return false;
  if (text !== text.normalize("NFKC")) return true;
  return (text.match(/[\p{L}\p{M}]+/gu) ?? []).some((run) => {
    if (LATIN.test(run)) return false;
    return /\p{sc=Latin}/u.test(run) || (field !== "cardholder" && /[a-z]/i.test(text) && PASSES_FOR_LATIN.test(run));
  });
}
