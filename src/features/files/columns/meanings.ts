import { FIELD_NOUNS, FIELDS, type Field, fieldNamed } from "../../../core/domain/value.ts";

/** What a column is for, under the names that `--column` takes. */
export const MEANINGS = [
  ...FIELDS,
  ...(["value", "field", "list", "list_name", "expiry", "description", "include", "deleted", "ignore"] as const),
] as const;

export type Meaning = (typeof MEANINGS)[number];

export const MEANING_NOUNS: Record<Meaning, string> = {
  ...FIELD_NOUNS,
  value: "value",
  field: "field",
  list: "list",
  list_name: "list name",
  expiry: "expiry",
  description: "description",
  include: "rows to include",
  deleted: "rows to leave out",
  ignore: "passed over",
};

const SYNONYMS = new Map<string, Meaning>([
  ["expires", "expiry"],
  ["expires_at", "expiry"],
  ["reason", "description"],
  ["list_type", "list"],
  ["skip", "ignore"],
  ["none", "ignore"],
]);

export function meaningNamed(word: string): Meaning | undefined {
  const name = word.trim().toLowerCase().replace(/[ -]/g, "_");
  return MEANINGS.find((meaning) => meaning === name) ?? fieldNamed(name) ?? SYNONYMS.get(name);
}

export function isField(meaning: Meaning | undefined): meaning is Field {
  return FIELDS.some((field) => field === meaning);
}

/** Any number of columns may hold values. Every other meaning but `ignore` belongs to one column at most. */
export function holdsValues(meaning: Meaning | undefined): boolean {
  return meaning === "value" || isField(meaning);
}

/** The first position that repeats a meaning which only one column can have. */
export function clashIn(meanings: Meaning[]): { position: number; problem: string } | undefined {
  for (const [position, meaning] of meanings.entries()) {
    if (meaning === "ignore" || holdsValues(meaning) || meanings.indexOf(meaning) === position) continue;
    return { position, problem: `Only one column can be the ${MEANING_NOUNS[meaning]}.` };
  }
  return undefined;
}
