import { detectField } from "../../core/domain/parse-value.ts";
import { ok, type Parsed, problem, quoted, syntaxProblem } from "../../core/domain/text.ts";
import { fieldNamed } from "../../core/domain/value.ts";
import { Scanner } from "../../core/input/scanner.ts";
import { parseQueries, type Query } from "../../core/input/typed-values.ts";
import { filterWords } from "../../slack/feature.ts";

/** What was typed after `history`. The filters are read later, once the person's time zone is known. */
export interface HistoryRequest {
  query: Query | null;
  changeId?: string;
  filters?: string[];
}

const TAKES = "History takes a value, a change's id, by:WHO, since:WHEN and before:WHEN.";
const FILTER = /(?<=^|[\s,;])(?:by|since|before): *(?:["“][^"”]*["”]|[^\s,;]*)/gi;
/** Without a field word, these are far more likely a filter gone wrong than someone's id or name. */
const STRAY_WORD =
  /^(?:by|since|before|after|from|last|me|mine|all|today|yesterday|block(?:ed)?|allow(?:ed)?|deleted|\d+(?:min|h|d|w|mo|y)|\d{4}-\d\d-\d\d)$/i;

export function parseHistoryRequest(command: Scanner, typed: { markup: string }): Parsed<HistoryRequest> {
  const withId = filterWords(command, typed).value;
  const filters = withId.match(FILTER) ?? [];
  const rest = withId.replace(FILTER, "").trim();

  const changeId = /^(?:change(?: +|: *))?`?(chg_\w+)`?$/i.exec(rest)?.[1]?.toLowerCase();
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
