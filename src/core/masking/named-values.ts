import { sql } from "kysely";
import type { Field } from "../domain/fields.ts";
import { phrasesIn } from "../domain/mentions.ts";
import { hashOf } from "../domain/similar.ts";
import { keyOf, MAX_VALUE_LENGTH, type Value } from "../domain/value.ts";
import { giveWay } from "../jobs/give-way.ts";
import type { Session } from "../store/schema.ts";

/** Enough for a name of six words, a UUID, or an id like `gid://shop/Customer/77`. */
const MOST_TOKENS = 12;
const MOST_WORDS = 6;
/** Marks may be a part of it, as in `Jo Berg Jr.` or `+4670`. A shorter id would be found in every count and date. */
const COULD_BE_A_VALUE = /^(?!\p{ASCII}{1,3}$)\S*[\p{L}\p{N}].*\S$/u;
const VALUES_AT_ONCE = 1_000;

/** The names and ids on record that these texts may name. Unlike an address, neither shows by its shape. */
export async function valuesNamedIn(session: Session, texts: readonly string[]): Promise<Value[]> {
  const tried = new Set<string>();
  const toTry: Value[] = [];
  const found: Value[] = [];
  const tryAll = async (): Promise<void> => {
    while (toTry.length > 0) found.push(...(await onRecord(session, toTry.splice(0, VALUES_AT_ONCE))));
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

/** Those of the values that the mirror has in any spelling, or that a change, an event or a signal has. And by chance others. */
async function onRecord({ db }: Session, values: readonly Value[]): Promise<Value[]> {
  const isWanted = sql`value_key in (${sql.join(values.map(keyOf))})`;
  const { rows } = await sql<{ valueKey: string }>`
      select value_key from items where ${isWanted}
      union select value_key from audit_details where ${isWanted}
      union select value_key from signal_values where ${isWanted}
    `.execute(db);
  const keys = new Set(rows.map(({ valueKey }) => valueKey));
  const mirrored = db.selectFrom("mirrorEntries").select(["field", "spelling"]).where("hash", "in", values.map(hashOf));
  return [
    ...values.filter((value) => keys.has(keyOf(value))),
    ...(await mirrored.execute()).map(({ field, spelling }) => ({ field, value: spelling })),
  ];
}
