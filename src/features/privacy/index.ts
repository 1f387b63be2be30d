import type { ChangeKind } from "../../core/changes/worker.ts";
import type { ErasureRequest } from "../../core/domain/erasure.ts";
import { detectField } from "../../core/domain/parse-value.ts";
import { ok, type Parsed, problem } from "../../core/domain/text.ts";
import type { Value } from "../../core/domain/value.ts";
import type { Scanner } from "../../core/input/scanner.ts";
import { parseQueries } from "../../core/input/typed-values.ts";
import { durationOr, type SettingsGroup } from "../../core/settings.ts";
import { defineCommand, type Feature } from "../../slack/feature.ts";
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
      help: { usage: "fraudlist erase VALUE", effect: "removes a value from the bot's records" },
      example: "fraudlist erase customer@example.com",
      right: "change",
      isUrgent: true,
      parse: parseValueToErase,
      run: (interaction, value) => interaction.request({ ask: { kind: "erase" }, values: [value] }),
    }),
  ],
};

/** What follows `erase`: one value, of a field that is certain. */
function parseValueToErase(scanner: Scanner): Parsed<Value> {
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
