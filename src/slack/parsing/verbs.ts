import { detectField } from "../../core/domain/parse-value.ts";
import { fromMarkup } from "./markup.ts";

const VERBS = [
  ...["block", "allow", "unblock", "remove", "lookup"],
  ...["list", "lists", "search", "stats", "export", "import", "history", "erase", "pending", "status", "help"],
];

/** What people call the commands before they have read the help. */
const OTHER_NAMES: [RegExp, string][] = [
  [/^(ban|add|deny|(black|block)list)$/, "block"],
  [/^(white|allow)list$/, "allow"],
  [/^(forget|purge|gdpr)$/, "erase"],
  [/^(unban|lift)$/, "unblock"],
  [/^(unallow|rm|del|delete|revoke)$/, "remove"],
  [/^(check|find|edit)$/, "lookup"],
  [/^(ls|show)$/, "list"],
  [/^(logs?|audit)$/, "history"],
  [/^(requests?|approvals?|approve|reject)$/, "pending"],
];

const MOST_LETTERS_WRONG = 2;

export interface LikelyCommand {
  verb: string;
  rest: string;
}

/** What was likely meant by a text whose first word is no command. `rest` is what follows that word. */
export function likelyCommand(word: string, text: string, rest: string): LikelyCommand | undefined {
  if (detectField(fromMarkup(word))) return { verb: "lookup", rest: ` ${text.trim()}` };
  const verb = nearestVerb(word);
  return verb === undefined || verb === word || word === "delete" ? undefined : { verb, rest };
}

/** The command that a word is, or was most likely meant to be. */
function nearestVerb(word: string): string | undefined {
  const begun = word.length >= 3 ? VERBS.find((verb) => verb.startsWith(word)) : undefined;
  const close = VERBS.filter((verb) => word.length >= 3 && lettersWrong(word, verb) <= MOST_LETTERS_WRONG);
  return verbNamed(word) ?? begun ?? close.sort((a, b) => lettersWrong(word, a) - lettersWrong(word, b))[0];
}

/** In `/allow remove a@example.com` the second verb is the one that is meant. */
export function asksForARemoval(word: string): boolean {
  return /^undo$/i.test(word) || ["unblock", "remove", "erase"].includes(verbNamed(word.toLowerCase()) ?? "");
}

function verbNamed(word: string): string | undefined {
  return VERBS.includes(word) ? word : OTHER_NAMES.find(([pattern]) => pattern.test(word))?.[1];
}

/** How many letters of either word the other lacks. Order is ignored, since swapping two is the commonest slip. */
function lettersWrong(word: string, verb: string): number {
  const unmatched = [...word].reduce((left, letter) => left.replace(letter, ""), verb).length;
  return unmatched + word.length - (verb.length - unmatched);
}
