// What all the checks share: the promises' names, and the one way to break one.
export const NEVER_ALONE = "One person never lifts or shortens a block";
export const SECOND_PERSON = "A requester or a client never goes round an approver";
export const IN_FORCE = "A block that nobody asked to lift is in force once Solidgate is back";
export const TRUE = "Nothing is falsely confirmed";
export const ONCE = "Exactly once";
export const FACT = "A verdict is a fact about the value";
export const TOLD = "The person is told";
export const KEPT = "An edit changes only what was edited";
export const AS_PREVIEWED = "A bulk change takes only what its preview showed";
export const NO_FALSE_ALARM = "No false alarm";
export const NONE_MISSED = "No outside edit is missed";
export const RESTORED = "An alarm that says Restored is restored";
export const STAYS_GONE = "An erased value stays gone";
export const MESSAGE_AGREES = "A message agrees with the outcomes";
export const HISTORY_AGREES = "The history agrees with the outcomes";

/** Narrows a run to the promises that match, so that one fault cannot hide another. */
const CHECKED = new RegExp(process.env.MODEL_PROMISES ?? "", "i");

export class BrokenPromise extends Error {}

export function demand(holds, promise, how) {
  if (!holds && CHECKED.test(promise)) throw new BrokenPromise(`${promise}: ${how}`);
}

const UNITS = { s: 1_000, min: 60_000, minute: 60_000, h: 3_600_000, hour: 3_600_000, d: 86_400_000, day: 86_400_000 };
export const lengthOf = (span) => Number.parseInt(span, 10) * UNITS[span.replace(/\d+/, "")];

export const endOf = ({ expiresAt }) => expiresAt ?? Infinity;
export const isOfValue = (entry, value) => entry.value.toLowerCase() === value.toLowerCase();

/** When an expiry that was asked for ends, if it is applied at that time. */
export function wantedEnd({ expiry }, from) {
  if (expiry.kind === "never") return Infinity;
  return expiry.kind === "at" ? expiry.at : from + expiry.amount * UNITS[expiry.unit];
}
