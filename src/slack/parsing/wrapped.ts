// Mail programs and narrow columns break a long address after a dot or a hyphen, and each part can pass for a whole one.
import { isReasonWord } from "./reason.ts";
import { hasHappened } from "./time/past.ts";

/** The last word of the text, if it could be the start of an address that goes on after it: `jane.`, `first_`. */
export function openFragmentOf(text: string): string | undefined {
  const [fragment, word = ""] = /(?<![^\s:=<("'])([\p{L}\d][\p{L}\d._+-]{0,63})[._+-](?= *$)/u.exec(text) ?? [];
  const endsASentence = fragment?.endsWith(".") && hasHappened(word) && isReasonWord(word);
  return endsASentence ? undefined : fragment;
}

/** Whether the next line could hold the rest of a domain. `after` is what follows the address on its own line. */
export function domainRunsOn(after: string, nextLine: string): boolean {
  const next = nextLine.replace(/^[\s>]+/, "");
  if (after.trim() === "") return /^(?:[.-][a-z]{2}|[a-z]{1,2}[.,>)]?$)/.test(next);
  return after.trim() === "." && /^(?:(?:com|net|org)(?![\w@:-]|\.\w*@)|[a-z]{2}[.,>)]?$)/.test(next);
}
