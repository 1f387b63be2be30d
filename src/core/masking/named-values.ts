import { giveWay } from "../../features/mirror/sync/context.ts";
import type { ValueLastUsed } from "../../features/privacy/value-last-used.ts";
import type { Field } from "../domain/fields.ts";
import { phrasesIn } from "../domain/mentions.ts";
import { MAX_VALUE_LENGTH, type Value } from "../domain/value.ts";

/** Enough for a name of six words, a UUID, or an id like `gid://shop/Customer/77`. */
const MOST_TOKENS = 12;
const MOST_WORDS = 6;
/** Marks may be a part of it, as in `Jo Berg Jr.` or `+4670`. A shorter id would be found in every count and date. */
const COULD_BE_A_VALUE = /^(?!\p{ASCII}{1,3}$)\S*[\p{L}\p{N}].*\S$/u;
const VALUES_AT_ONCE = 1_000;

/** The names and ids on record that these texts may name. Unlike an address, neither shows by its shape. */
export async function valuesNamedIn(usage: ValueLastUsed, texts: readonly string[]): Promise<Value[]> {
  const tried = new Set<string>();
  const toTry: Value[] = [];
  const found: Value[] = [];
  const tryAll = async (): Promise<void> => {
    while (toTry.length > 0) found.push(...(await usage.onRecord(toTry.splice(0, VALUES_AT_ONCE))));
  };
  for (const text of new Set(texts)) {
    for (const value of phrasesIn(text, (length, tokens) => tokens <= MOST_TOKENS && length <= MAX_VALUE_LENGTH)) {
      if (!tried.has(value)) toTry.push(...fieldsFor(value).map((field) => ({ field, value })));
      tried.add(value);
    }
    if (toTry.length >= VALUES_AT_ONCE) await tryAll().then(giveWay);
  }
  await tryAll();
  return found;
}

function fieldsFor(phrase: string): Field[] {
  const words = phrase.split(/\s+/).length;
  if (words > MOST_WORDS || !COULD_BE_A_VALUE.test(phrase)) return [];
  return words === 1 ? ["card", "cardholder", "customer"] : ["cardholder", "customer"];
}
