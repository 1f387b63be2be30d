import { VERSION } from "../../core/version.ts";
import type { ApiVersion } from "../../solidgate/types.ts";

/** The open questions of docs/solidgate-assumptions.md, by the names of their switches. */
const QUESTIONS = {
  v1Duplicates: "Does v1 refuse a value that is already stored, or store it twice?",
  v2Duplicates: "Does v2 refuse a value that is already stored, or store it twice?",
  caseSensitive: "Does letter case matter?",
  v1Filter: "Is v1's value filter exact?",
  listsExpired: "Are expired entries listed?",
  expiredIsDuplicate: "Does an expired entry count as a duplicate?",
  v1BadItem: "Does one bad item void a v1 batch?",
  v2LagMs: "By how many milliseconds do v2's listings lag behind a write?",
  sharedStorage: "Do v1 and v2 share storage?",
  v1DeleteSignature: "What is a v1 delete's signature made over?",
  v1UtcOffsetMinutes: "How many minutes ahead of UTC is the zone of v1's times?",
  order: "In what order are entries listed?",
  v2Revision: "Which of v2's published revisions is live?",
  onBothLists: "Which list wins when a value is on both?",
  rejectsValue: "Which values are refused beyond the documented formats?",
};

type Answer = string | number | boolean;

/** A question that is left out could not be settled. */
export type Answers = Partial<Record<keyof typeof QUESTIONS, Answer>>;

/** Made to be pasted in public, so it holds no id, no list's name and none of Solidgate's own words. */
export interface Report {
  answers: Record<ApiVersion, Answers>;
  /** Why the bot cannot work with this gateway. */
  problems: string[];
  /** What was not tried, and what was left behind. */
  notes: string[];
  wasInterrupted: boolean;
}

export function asJson({ answers, problems, notes, wasInterrupted }: Report): string {
  const byName = Object.keys(QUESTIONS).map((name) => [name, answerTo(name, answers)]);
  const ok = problems.length === 0 && !wasInterrupted;
  return JSON.stringify({ ...Object.fromEntries(byName), ok, problems, notes, version: VERSION }, null, 2);
}

export function asText(report: Report): string {
  const questions = Object.entries(QUESTIONS).map(
    ([name, question]) => `${question}\n    ${name}: ${inWords(answerTo(name, report.answers))}`,
  );
  const remarks = [...report.notes.map((note) => `note  ${note}`), ...report.problems.map((text) => `FAIL  ${text}`)];
  const paragraphs = [[`fraudlist-bot ${VERSION} selftest`], questions, remarks, [verdictOf(report)]];
  return paragraphs.flatMap((lines) => lines.join("\n") || []).join("\n\n");
}

/** One answer where the versions agree, or only one has any. Otherwise each version's own. */
function answerTo(name: string, answers: Report["answers"]): Answer | Record<ApiVersion, Answer> | null {
  const [v1, v2] = [answers.v1, answers.v2].map((each) => new Map(Object.entries(each)).get(name));
  return v1 === undefined || v2 === undefined || v1 === v2 ? (v1 ?? v2 ?? null) : { v1, v2 };
}

function inWords(answer: ReturnType<typeof answerTo>): string {
  if (answer === null) return "cannot tell";
  return typeof answer === "object" ? `${answer.v1} on v1, ${answer.v2} on v2` : String(answer);
}

function verdictOf({ problems, wasInterrupted }: Report): string {
  if (wasInterrupted) return "Stopped before the end.";
  return problems.length > 0
    ? "The bot cannot work with this gateway until that is mended."
    : "Nothing that was tried keeps the bot from working with this gateway.";
}
