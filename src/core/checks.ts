import type { Failure } from "./domain/failure.ts";

/** One line of the doctor's report. A failure says how to mend it. */
export interface Result {
  level: "ok" | "warn" | "fail";
  text: string;
  /** The sales channel whose v1 keys Solidgate refused, if that is why it failed. */
  refusedKeysOf?: string;
}

export const pass = (text: string): Result => ({ level: "ok", text });
export const warn = (text: string): Result => ({ level: "warn", text });
export const fail = (text: string): Result => ({ level: "fail", text });

/** For a call that was made with a sales channel's v1 keys. */
export function failedCall(text: string, { kind }: Failure, salesChannel: string): Result {
  return kind === "credentials" ? { ...fail(text), refusedKeysOf: salesChannel } : fail(text);
}
