/** The result of reading what a person typed. A problem is a full sentence, fit to show them. */
export type Parsed<T> = { ok: true; value: T } | Problem;
export type Problem = { ok: false; problem: string; isSyntax?: true };

export function ok<T>(value: T): Parsed<T> {
  return { ok: true, value };
}

export function problem(text: string): Problem {
  return { ok: false, problem: text };
}

/** A problem with how a command is put together, which an example of the command would help with. */
export function syntaxProblem(text: string): Problem {
  return { ok: false, problem: text, isSyntax: true };
}
