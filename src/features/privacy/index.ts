import type { ChangeKind } from "../../core/changes/worker.ts";
import type { ErasureRequest } from "../../core/domain/erasure.ts";
import { detectField } from "../../core/domain/parse-value.ts";
import { ok, type Parsed, parseDescription, problem } from "../../core/domain/text.ts";
import type { Scanner } from "../../core/input/scanner.ts";
import { parseQueries, parseValues } from "../../core/input/typed-values.ts";
import { durationOr, type SettingsGroup } from "../../core/settings.ts";
import { defineCommand, type Feature } from "../../slack/feature.ts";
import type { TypedChange } from "../../slack/parsing/change-command.ts";
import { otherValuesIn, takeValues } from "../../slack/parsing/values.ts";
import type { Field } from "../../solidgate/index.ts";
export const loadErasure = async (): Promise<ChangeKind<ErasureRequest>> => (await import("./erase.ts")).erasure;

const settings = {
  shape: {
    FRAUDLIST_RETENTION: durationOr("forever", "must be a duration such as 180d or 2y, or forever").prefault("forever"),
  },
} satisfies SettingsGroup;

declare module "../../core/settings.ts" {
  interface Settings extends SettingsOf<typeof settings> {}
}

/** Erasure, and the retention that erases by itself. */
export const privacy: Feature = {
  settings,
  async jobs(services) {
    const keepMs = services.settings.FRAUDLIST_RETENTION;
    return keepMs === null ? [] : [(await import("./retention.ts")).retentionJob(services, keepMs)];
  },
  commands: [
    defineCommand({
      verb: "erase",
      otherNames: /^(forget|purge|gdpr)$/,
      help: { usage: "fraudlist erase VALUE… REASON", effect: "removes values from the bot's records" },
      example: "fraudlist erase customer@example.com, 203.0.113.7 GDPR request",
      right: "change",
      isUrgent: true,
      parse: parseErasure,
      run: (interaction, erasure) => interaction.request({ ...erasure, ask: { kind: "erase" } }),
    }),
  ],
};

const UNCLEAR = "Put commas between the values, and quotes around each name and around the reason.";
/** A bare number or a name after a comma is likelier to be one more value than the reason. */
const LAST_OF_A_LIST = /^\s*,\s*(?:\d+|\p{Lu}\p{Ll}+(?: \p{Lu}\p{Ll}+)+)\s*$/u;

/** What follows `erase`. It cannot be undone, so every value and its field have to be certain. */
function parseErasure(scanner: Scanner): Parsed<Omit<TypedChange, "ask">> {
  if (scanner.isDone) return problem("Put the value to erase after the word erase.");
  const field = scanner.field();
  const { rest: text } = scanner;
  const taken = takeValues(scanner, field);
  // An erasure covers every field, so it does not matter that a customer id looks like an address.
  const isIdWithReason = field === "customer" && taken.needsField && !scanner.isDone;
  const { values: words, doubt } = isIdWithReason
    ? { values: taken.values.map((word) => ({ ...word, field })), doubt: null }
    : taken;
  // A long name goes on in capitals. Anything else after a name without quotes may be the reason.
  if (doubt !== null && field === "cardholder" && words.length > 0 && /["“\d]|\s\p{Ll}+\s*$/u.test(scanner.rest))
    return problem(UNCLEAR);
  if (doubt !== null || words.length === 0) return parseLoneValue(field, text);
  const values = parseValues(words);
  if (!values.ok) return words.length === 1 && scanner.isDone ? parseLoneValue(field, text) : values;
  // A value that stood in the reason would be left on record by the very request to erase it.
  if (LAST_OF_A_LIST.test(scanner.rest) || otherValuesIn(scanner.rest).some(({ role }) => role !== "aside"))
    return problem("The reason seems to name another value. List it with the others, or erase it by itself.");
  const reason = parseDescription(scanner.rest.replace(/^[\s,;:–—-]+/, "").replace(/^["“](.*)["”]\s*$/s, "$1"));
  return reason.ok ? ok({ values: values.value, requestReason: reason.value }) : reason;
}

/** One value with nothing after it needs no quotes, whatever its shape. */
function parseLoneValue(field: Field | null, text: string): Parsed<Omit<TypedChange, "ask">> {
  const queries = parseQueries(field, text);
  if (!queries.ok) return queries;
  const [query, another] = queries.value;
  if (query === undefined) return problem("Put the value to erase after the word erase.");
  const [value] = query;
  if (field === null && detectField(value.value) === undefined)
    return problem("Put card, cardholder or customer before that value, to say which it is.");
  return another === undefined ? ok({ values: [value] }) : problem(UNCLEAR);
}
