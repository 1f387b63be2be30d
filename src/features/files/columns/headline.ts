import type { Role } from "../../../core/domain/entry.ts";
import type { Expiry } from "../../../core/domain/expiry.ts";
import type { Field } from "../../../core/domain/value.ts";
import { capitalised, count, expiryText, fieldCount } from "../../../slack/views/words.ts";
import type { ImportRow, SurveyedColumn } from "../types.ts";
import { figure } from "../wording.ts";

export interface Addition extends Pick<ImportRow, "field" | "expiry"> {
  /** A named list may have no role. */
  destination: { role?: Role | null };
}

const LETTERS_SHOWN = 6;

/** "Block 120 emails from column C, permanently". It holds none of the file's text, so it is safe as markup. */
export function headline(additions: Iterable<Addition>, columns: SurveyedColumn[]): string {
  const counts = new Map<Role | "add", Map<Field, number>>();
  const fields = new Set<string>(["value"]);
  let first: Expiry | undefined;
  let [total, permanent, isUniform] = [0, 0, true];
  for (const { destination, field, expiry } of additions) {
    const verb = destination.role ?? "add";
    const byField = counts.get(verb) ?? new Map<Field, number>();
    counts.set(verb, byField.set(field, (byField.get(field) ?? 0) + 1));
    fields.add(field);
    first ??= expiry;
    isUniform &&= expiry === first || expiryText(expiry) === expiryText(first);
    total += 1;
    if (expiry.kind === "never") permanent += 1;
  }
  if (!first) return "Nothing to add";

  const deeds = [...counts].map(([verb, byField]) => {
    const values = joined([...byField].map(([field, number]) => fieldCount(number, field)));
    return verb === "add" ? `add ${values} to a named list` : `${verb} ${values}`;
  });
  const letters = columns.filter(({ meaning }) => fields.has(meaning)).map(({ letter }) => letter);
  const mixed =
    permanent > 0
      ? `${figure(permanent)} permanently and ${figure(total - permanent)} with an expiry`
      : "each with its own expiry";
  return capitalised(`${deeds.join(", and ")}${sourceText(letters)}, ${isUniform ? expiryText(first) : mixed}`);
}

function sourceText(letters: string[]): string {
  if (letters.length === 0) return "";
  if (letters.length > LETTERS_SHOWN) return ` from ${count(letters.length, "column")}`;
  return ` from ${letters.length > 1 ? "columns" : "column"} ${joined(letters)}`;
}

/** Made at each call, since the first one brings megabytes of locale data into memory. */
function joined(parts: string[]): string {
  return new Intl.ListFormat("en-GB").format(parts);
}
