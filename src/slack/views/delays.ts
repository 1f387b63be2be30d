// For an action that outlasts Slack's wait for its acknowledgement.
import { type Message, plain, say, section } from "./blocks.ts";

export const NOT_CONFIRMED_YET = say(
  "⏳ This is taking longer than usual, and is not confirmed yet. If you see no result within a minute, try again; asking twice is safe.",
);

export function lateErrorsView(errors: Record<string, string>): Message {
  return say(
    "⚠️ The form was not accepted, so nothing was changed. Open it again.",
    section(plain(Object.values(errors).join("\n"))),
  );
}
