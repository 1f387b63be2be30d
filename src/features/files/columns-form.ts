import { problem } from "../../core/domain/parsed.ts";
import type { FormReader } from "../../slack/parsing/forms.ts";
import { clashIn, holdsValues, type Meaning, meaningNamed } from "./columns/meanings.ts";
import { columnInputs, SHEET_INPUT } from "./columns-view.ts";
import type { ImportOptions, Survey } from "./types.ts";

export type Choices = Pick<ImportOptions, "sheet" | "columns">;

/** Reads the Change columns form. Undefined if it has noted a problem at an input. */
export function readChoices(form: FormReader, survey: Survey): Choices | undefined {
  const sheet = Number(form.choice(SHEET_INPUT)) || survey.sheet;
  if (sheet !== survey.sheet) return { sheet, columns: [] };

  const { shown, menus } = columnInputs(survey);
  const answers: { input: string; letter: string; meaning: Meaning }[] = [];
  for (const { id, meaningId, columns } of menus) {
    const [picked, meaning] = [form.choice(id), meaningNamed(form.choice(meaningId))];
    if (picked && !meaning) return form.check(meaningId, problem("Choose what that column holds."));
    if (meaning && !picked) return form.check(id, problem("Choose the column."));
    for (const column of columns) {
      if (meaning && column.letter === picked) answers.push({ input: meaningId, letter: picked, meaning });
      // A doubt that the person has not seen stays a doubt.
      else if (!column.isInDoubt) answers.push({ input: id, letter: column.letter, meaning: column.meaning });
    }
  }
  for (const { id, column } of shown) {
    answers.push({ input: id, letter: column.letter, meaning: meaningNamed(form.choice(id)) ?? column.meaning });
  }

  const meanings = answers.map(({ meaning }) => meaning);
  const clash = clashIn(meanings);
  if (clash) return form.check(answers[clash.position]?.input ?? "", problem(clash.problem));
  if (!meanings.some(holdsValues)) {
    return form.check(shown[0]?.id ?? "", problem("Choose at least one column that holds the values."));
  }
  return { sheet, columns: answers.map(({ letter, meaning }) => ({ name: `column ${letter}`, meaning })) };
}
