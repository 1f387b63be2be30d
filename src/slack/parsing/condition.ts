// The bot acts at once, so words that make a command wait for something are a reason to ask.
import { quoted } from "../../domain/text.ts";
import { CLAUSE_BREAK } from "./time/setting.ts";

/** After these, "if" is about something other than the command: "ping me if he complains", "not sure if related". */
const OWNS_THE_IF = String.raw`\b(?:(?:ping|dm|ask|tell|call|contact|message|escalate to) \S+|know|check|see|sure|unclear|asked|even|as) `;
const CONDITION = new RegExp(
  String.raw`(?<!${OWNS_THE_IF})(?<![\w./@-])if .+|(?:^ *|\b(?:only|but) )(?:once|when(?:ever)?|as soon as|provided that|assuming|in case|should (?:he|she|they|it)) .+`,
  "i",
);

export function doubtAboutCondition(description: string): string | null {
  const [condition] = description.split(CLAUSE_BREAK).flatMap((clause) => CONDITION.exec(clause) ?? []);
  return condition ? `I can't wait for a condition such as ${quoted(condition.trim())}. This takes effect now.` : null;
}
