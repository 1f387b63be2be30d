import { CARD_NUMBER_PROBLEM, hasCardNumber } from "../../core/domain/card-numbers.ts";
import { detectField } from "../../core/domain/parse-value.ts";
import { type Problem, problem, quoted, syntaxProblem } from "../../core/domain/text.ts";
import { Scanner } from "../../core/input/scanner.ts";
import type { Command, Opening } from "../feature.ts";
import { fromMarkup } from "./markup.ts";

/** Room for 100 values of the greatest length, with a reason. */
export const MAX_COMMAND_LENGTH = 16_000;

/** Far beyond any value. The patterns that read a word take time by the square of its length. */
const MAX_WORD_LENGTH = 600;

const MOST_LETTERS_WRONG = 2;

/** Reads a whole command, starting with its verb: `block a@example.com 7d`. */
export function parseCommand(
  commands: readonly Command[],
  markup: string,
  now: number,
): Problem | Opening | { ok: true; value: unknown; command: Command } {
  // Link markup can triple the length of what was typed.
  const text = markup.length > 3 * MAX_COMMAND_LENGTH ? markup : fromMarkup(markup);
  if (text.length > MAX_COMMAND_LENGTH) {
    return problem(`That is too long: the limit is ${MAX_COMMAND_LENGTH.toLocaleString("en")} characters.`);
  }
  if (hasCardNumber(text)) return problem(CARD_NUMBER_PROBLEM);
  const endless = text.split(/[\s,;]/).find(({ length }) => length > MAX_WORD_LENGTH);
  if (endless) return problem(`${quoted(endless)} is too long to be a value or part of a description.`);
  const scanner = new Scanner(text);
  const typed = takeVerb(scanner);
  const verb = /^\s*help\s*$/i.test(scanner.rest) ? "help" : typed === "delete" ? "remove" : typed;
  const named = commands.filter((command) => command.verb === verb);
  const command = named.find(({ follows }) => follows?.(scanner)) ?? named.find(({ follows }) => !follows);
  if (command === undefined) return syntaxProblem(`${quoted(verb)} is not a command.`);
  const parsed = command.parse(scanner, { now, markup });
  return parsed.ok ? { ...parsed, command } : parsed;
}

export function takeVerb(scanner: Scanner): string {
  scanner.take(/^please\b/i);
  return scanner.take(/^\/?(\S+)/)?.[1]?.toLowerCase() ?? "help";
}

export interface LikelyCommand {
  verb: string;
  rest: string;
}

/** What was likely meant by a text whose first word is no command. `rest` is what follows that word. */
export function likelyCommand(
  commands: readonly Command[],
  word: string,
  text: string,
  rest: string,
): LikelyCommand | undefined {
  if (detectField(fromMarkup(word))) return { verb: "lookup", rest: ` ${text.trim()}` };
  const verb = nearestVerb(commands, word);
  return verb === undefined || verb === word || word === "delete" ? undefined : { verb, rest };
}

/** The command that a word is, or was most likely meant to be. */
function nearestVerb(commands: readonly Command[], word: string): string | undefined {
  const verbs = commands.map(({ verb }) => verb);
  const named = commands.find(({ verb, otherNames }) => verb === word || otherNames?.test(word));
  const begun = word.length >= 3 ? verbs.find((verb) => verb.startsWith(word)) : undefined;
  const close = verbs.filter((verb) => word.length >= 3 && lettersWrong(word, verb) <= MOST_LETTERS_WRONG);
  return named?.verb ?? begun ?? close.sort((a, b) => lettersWrong(word, a) - lettersWrong(word, b))[0];
}

/** How many letters of either word the other lacks. Order is ignored, since swapping two is the commonest slip. */
function lettersWrong(word: string, verb: string): number {
  const unmatched = [...word].reduce((left, letter) => left.replace(letter, ""), verb).length;
  return unmatched + word.length - (verb.length - unmatched);
}
