import { type DestinationStream, type Logger, pino } from "pino";
import { newId } from "./ids.ts";

export type Log = Logger;

export function createLog(level: string, destination?: DestinationStream): Log {
  return pino(
    {
      level,
      serializers: { err: describeError },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    destination,
  );
}

/** Logs an unexpected error and returns the reference to give the person. */
export function logUnexpected(log: Log, error: unknown): string {
  const reference = newId("ref");
  log.error({ err: error, reference }, "unexpected error");
  return reference;
}

/** The errors of libraries quote the row, address or body that upset them, so only the type, code and frames are kept. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { type: typeof error };
  const data = "data" in error ? error.data : undefined;
  const stack = error.stack ?? "";
  return {
    type: error.constructor.name,
    code: "code" in error ? error.code : "kind" in error ? error.kind : undefined,
    slackError: typeof data === "object" && data !== null && "error" in data ? data.error : undefined,
    frames: stack
      .slice(stack.indexOf(error.message) + error.message.length)
      .split("\n")
      .filter((line) => line.startsWith("    at "))
      .map((line) => line.trim()),
    cause: error.cause === undefined ? undefined : describeError(error.cause),
  };
}

/** The system's name for an error, such as `ENOENT`. */
export function codeOf(error: unknown): unknown {
  return error instanceof Error && "code" in error ? error.code : undefined;
}
