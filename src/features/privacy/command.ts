import { detectField } from "../../core/domain/parse-value.ts";
import { ok, type Parsed, problem } from "../../core/domain/parsed.ts";
import type { Value } from "../../core/domain/value.ts";
import type { Scanner } from "../../core/input/scanner.ts";
import { parseQueries } from "../../core/input/typed-values.ts";

/** What follows `erase`: one value, of a field that is certain. */
export function parseValueToErase(scanner: Scanner): Parsed<Value> {
  const field = scanner.field();
  const queries = parseQueries(field, scanner.rest);
  if (!queries.ok) return queries;
  const [query, another] = queries.value;
  if (query === undefined) return problem("Put the value to erase after the word erase.");
  if (another !== undefined) return problem("Erase one value at a time, with nothing after it.");
  const [value] = query;
  if (field === null && detectField(value.value) === undefined)
    return problem("Put card, cardholder or customer before that value, to say which it is.");
  return ok(value);
}
