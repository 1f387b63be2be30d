import { hasCardNumber, maskCardNumbers } from "../../../domain/card-numbers.ts";
import type { Field } from "../../../domain/fields.ts";
import { refang, tidy } from "../../../domain/text.ts";
import { detectField, distinct, parseValue, type Value } from "../../../domain/value.ts";
import type { Unusable } from "../../../lists/orders.ts";

export interface Extracted {
  values: Value[];
  orderIds: string[];
  unusable: Unusable[];
  hadCardNumber: boolean;
}

const EMAIL = /(?<![\p{L}\p{N}._%+'&*~-])[\p{L}\p{N}._%+'&*~-]{1,100}@[\p{L}\p{N}-]+(?:\.[\p{L}\p{N}-]+)+[_*~']?/gu;
const IPV4 = /(?<![\p{L}\p{N}.])\d{1,3}(?:\.\d{1,3}){3}(?:\/\d{1,2}(?![\w/]))?(?![\p{L}\p{N}]|\.\d|-[a-z])/giu;
const IPV6 = /(?<![\w:.])(?:[\da-f]{0,4}:){2,7}[\da-f]{1,4}(?:\/\d{1,3})?(?![\w:]|\.\d)/gi;
/** What stands before four dotted numbers that are a version: `version 1.2.3.4`, `"app_version": "…`, `Chrome/…`. */
const VERSION_LABEL = new RegExp(
  [
    /(?:version|(?<![a-z])(?:ver|v|build|release|rev|sdk|firmware|ios|android|macos|chrome|firefox|safari|app))[\s"'`*_:=.#]*$/,
    /(?:(?:up|down)grad|bump|roll(?:ed|ing)? ?back)[^\n,;]*\b(?:to|from) $/,
    /(?<![\w/.-])[a-z][\w-]*[/@]$/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "i",
);
const FILE_NAME = /\.(png|jpe?g|gif|svg|webp|js|css)$/i;
/** `"customer": { "id": …` is a label too. */
const NESTED_ID = /"(card|customer|order)"\s*:\s*\{[^{}]{0,300}?"id"/gi;
const FURTHER_ID = /^[`"']?, ?[`"']?([\p{L}\p{N}][\p{L}\p{N}_.-]*)(?![\w.-]*[`"']? ?[:=@])/u;
const LABELLED_ID =
  /(?<![a-z\d])(card|customer|order)(?:[ _.-]?account)?([ _.-]?(?:ids?|number|no\b\.?))?[*_`"']*[ \t]*([:=#]|\n)?[\s*`"'“#]*([\p{L}\p{N}][\p{L}\p{N}_.:@+-]*)/giu;

/** Finds the values in free text such as an alert. Ids have no shape of their own, so they count only after a label. */
export function extractValues(message: string): Extracted {
  const tidied = tidy(message);
  // Inside JSON, an escape such as \n would otherwise stick to the next word.
  const text = refang(maskCardNumbers(tidied))
    .replace(/\\[nrt]/g, "\n")
    .replace(/\\"/g, '"');
  const found: Extracted = { values: [], orderIds: [], unusable: [], hadCardNumber: hasCardNumber(tidied) };
  const take = (field: Field, candidate: string): void => {
    const parsed = parseValue(field, candidate);
    if (parsed.ok) found.values.push(parsed.value);
    else found.unusable.push({ field, reason: parsed.problem });
  };

  for (const [email] of text.matchAll(EMAIL)) {
    if (/\.\p{L}[^.]+$/u.test(email) && !FILE_NAME.test(email)) take("email", withoutStrayMarkers(email));
  }
  for (const { 0: ip, index } of text.matchAll(IPV4)) {
    const fitsAnAddress = ip.split(/[./]/).every((part) => Number(part) <= 255);
    if (fitsAnAddress && !VERSION_LABEL.test(text.slice(Math.max(0, index - 60), index))) take("ip", ip);
  }
  for (const [ip] of text.matchAll(IPV6)) if (/\d/.test(ip) && detectField(ip) === "ip") take("ip", ip);
  for (const { label, id } of labelledIds(text.replace(NESTED_ID, "$1_id"))) {
    if (label === "order") found.orderIds.push(id);
    else take(label, id);
  }
  return { ...found, values: distinct(found.values), orderIds: [...new Set(found.orderIds)] };
}

/** Bold or quotes can open several words before an address, or close several after it. */
function withoutStrayMarkers(email: string): string {
  const paired = /^_.*_$/.test(email) ? email.slice(1) : email;
  return paired.replace(/^[*~'.]+|[_*~']$/g, "");
}

function* labelledIds(text: string): Generator<{ label: "card" | "customer" | "order"; id: string }> {
  const pattern = new RegExp(LABELLED_ID);
  for (let match = pattern.exec(text); match !== null; match = pattern.exec(text)) {
    const [, word = "", idWord, separator, candidate = ""] = match;
    const label = /^card/i.test(word) ? "card" : /^order/i.test(word) ? "order" : "customer";
    const id = candidate.replace(/[_.:-]+$/, "");
    // What follows an empty field, on the next line, is the next field's name.
    const isExplicit = idWord !== undefined && /[:=]/.test(separator ?? "") && !match[0].includes("\n");
    const isGlued = idWord === undefined && separator === undefined && match[0] === word + candidate;
    if (isGlued || !(looksLikeId(label, id) || (isExplicit && !/^(null|none|undefined|unknown|n)$/i.test(id)))) {
      // What was passed over may itself be the next label.
      pattern.lastIndex = match.index + word.length;
      continue;
    }
    yield { label, id };
    for (;;) {
      const [taken = "", next = ""] = FURTHER_ID.exec(text.slice(pattern.lastIndex, pattern.lastIndex + 200)) ?? [];
      if (!looksLikeId(label, next) || (/^\d/.test(next) !== /^\d/.test(id) && label !== "card")) break;
      yield { label, id: next.replace(/[_.-]+$/, "") };
      pattern.lastIndex += taken.length;
    }
  }
}

/** Without "id:" the next word is usually prose ("card testing", "customer 3 times"). */
function looksLikeId(label: string, id: string): boolean {
  return (
    /\d/.test(id) &&
    id.length >= (label === "card" ? 12 : 4) &&
    detectField(id) === undefined &&
    !/^\d{4}-\d\d-\d\d$|^\d+\.\d\d$/.test(id)
  );
}
