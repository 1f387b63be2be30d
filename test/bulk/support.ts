import { parse } from "csv-parse/sync";
import { found, textOf } from "../support/world.ts";

export const ALONE = { FRAUDLIST_APPROVAL_FOR: "none" };
export const LEAVER = "leaver@staff.example";

export const plantMany = ({ plant }, count, more = {}) =>
  Array.from({ length: count }, (_, n) =>
    plant(`a${n}@example.com`, { createdBy: LEAVER, description: `case ${n}`, ...more }),
  );

/** What each value is listed with, whatever its id. */
export const termsOf = (entries) =>
  entries.map(({ list, value, description, expiresAt }) => `${list} ${value} ${description} ${expiresAt}`).sort();

export const previewRemoval = (person, filters = `by:${LEAVER}`) =>
  person.ask(`/fraudlist remove ${filters}`, /Preview:|No entries to change/);

export async function previewExpiry(person, Expiry, filters = `by:${LEAVER}`) {
  await person.click(await person.ask(`/fraudlist list ${filters}`, "page 1"), "Set expiry");
  await person.seesModal();
  return person.answerTo(() => person.submit({ Expiry }), /Preview:|No entries to change/);
}

export async function rowsIn(messages, name) {
  const file = await found(() =>
    messages()
      .flatMap(({ files }) => files)
      .findLast((each) => each.name.includes(name)),
  );
  return parse(file.content, { columns: true, bom: true });
}

export const idOf = (message) => /Change (chg_\w+)/.exec(textOf(message))[1];
