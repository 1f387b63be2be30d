/** One line of the doctor's report. A failure says how to mend it. */
export interface Result {
  level: "ok" | "warn" | "fail";
  text: string;
}

export const pass = (text: string): Result => ({ level: "ok", text });
export const warn = (text: string): Result => ({ level: "warn", text });
export const fail = (text: string): Result => ({ level: "fail", text });
