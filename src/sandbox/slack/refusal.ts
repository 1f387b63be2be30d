import type { z } from "zod";
import { problemsIn } from "./block-kit/surfaces.ts";

/** Slack's `ok: false`. It has `problems` when the request was malformed, rather than unlucky or forbidden. */
export class Refusal extends Error {
  constructor(
    readonly code: string,
    readonly problems: string[] = [],
    readonly details: Record<string, string> = {},
  ) {
    super([code, ...problems].join("; "));
  }
}

export function parseOrRefuse<T>(schema: z.ZodType<T>, input: unknown, code = "invalid_arguments"): T {
  const result = schema.safeParse(input);
  if (!result.success) throw new Refusal(code, problemsIn(result.error));
  return result.data;
}
