import type { Person } from "../../core/domain/actor.ts";
import { fieldNamed } from "../../core/domain/fields.ts";
import { detectField } from "../../core/domain/parse-value.ts";
import { ok, type Parsed, problem, syntaxProblem } from "../../core/domain/parsed.ts";
import { quoted } from "../../core/domain/text.ts";
import { parseFilters } from "../../core/input/filters.ts";
import { Scanner } from "../../core/input/scanner.ts";
import { parseQueries, type Query } from "../../core/input/typed-values.ts";
import type { HistoryFilter } from "./history.ts";

/** What was typed after `history`. The filters are read later, once the person's time zone is known. */
export interface HistoryRequest {
  query: Query | null;
  changeId?: string;
  filters?: string[];
}

const TAKES = "History takes a value, a change's id, by:WHO, since:WHEN and before:WHEN.";
const USER_ID = /^<?@?([UW][A-Z0-9]{2,})(?:\|.*)?>?$/;
const FILTER = /(?<=^|[\s,;])(?:by|since|before): *(?:["“][^"”]*["”]|[^\s,;]*)/gi;
/** Without a field word, these are far more likely a filter gone wrong than someone's id or name. */
const STRAY_WORD =
  /^(?:by|since|before|after|from|last|me|mine|all|today|yesterday|block(?:ed)?|allow(?:ed)?|deleted|\d+(?:min|h|d|w|mo|y)|\d{4}-\d\d-\d\d)$/i;

/** `markup` is the whole command, which alone still has the id of someone mentioned. */
export function parseHistoryRequest(text: string, markup: string): Parsed<HistoryRequest> {
  const mentioned = /\bby: *<@(\w+)(?:\|([^>]*))?>/i.exec(markup);
  const withId = mentioned ? text.replace(`@${mentioned[2] || mentioned[1]}`, `@${mentioned[1]}`) : text;
  const filters = withId.match(FILTER) ?? [];
  const rest = withId.replace(FILTER, "").trim();

  const changeId = /^(?:change +)?`?(chg_\w+)`?$/i.exec(rest)?.[1]?.toLowerCase();
  if (changeId)
    return filters.length > 0 ? syntaxProblem("A change's id takes no filter.") : ok({ query: null, changeId });

  const scanner = new Scanner(rest);
  const field = scanner.field();
  if (field !== null && scanner.isDone) return syntaxProblem(`Put a value after the field. ${TAKES}`);
  const words = scanner.peek()?.isQuoted ? [] : scanner.rest.split(/[\s,;]+/);
  const stray = words.find((word) => isUnknownFilter(word) || (field === null && STRAY_WORD.test(word)));
  if (stray) return syntaxProblem(`${quoted(stray)} is not a filter. ${TAKES}`);
  const queries = parseQueries(field, scanner.rest);
  if (!queries.ok) return queries;
  const [query = null, another] = queries.value;
  return another
    ? problem("History takes one value at a time.")
    : ok({ query, ...(filters.length > 0 && { filters }) });
}

function isUnknownFilter(word: string): boolean {
  const name = /^([a-z_-]+)[:=](?!\/\/)/i.exec(word)?.[1];
  return name !== undefined && !fieldNamed(name) && detectField(word) !== "ip";
}

/** A slash command delivers a mention as a bare name. */
export function nameMentionedIn(filter: string): string | undefined {
  const name = /^by: *@(\S+)$/i.exec(filter)?.[1];
  return name && !USER_ID.test(name) ? name : undefined;
}

export function parseHistoryFilters(filters: readonly string[], person: Person, now: number): Parsed<HistoryFilter> {
  const [who, another] = filters.flatMap((filter) => /^by: *(.*)/i.exec(filter)?.[1] ?? []);
  if (another !== undefined) return problem("Give by: once.");
  const id = /^me$/i.test(who ?? "") ? person.id : USER_ID.exec(who ?? "")?.[1];
  if (id === undefined && who !== undefined && detectField(who) !== "email")
    return problem(`by: takes me or an email address.${who && ` The bot knows nobody as ${quoted(who)}.`}`);

  const read = parseFilters(filters.filter((filter) => !id || !/^by:/i.test(filter)).join(" "), person, now);
  if (!read.ok) return read;
  const { since, before, createdBy: email } = read.value;
  return ok({ since, before, by: id ? { id } : email ? { email } : undefined });
}
